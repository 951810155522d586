/**
 * Solves a group of least defs by depth-first search over a table of all its calls. The order of evaluation differs
 * from that of `LeastSolution`, so this is only for groups in which no order can meet an error or a limit.
 */
import type { Def } from "../core/model.js";
import { components } from "../core/scc.js";
import { calleesOf, nodesIn } from "../core/walk.js";
import * as js from "./js.js";
import { combinations, type Shape, strides } from "./shape.js";
import { compileExpr, type CompileScope, onTrial, type Unit } from "./unit.js";
import { convert, numberVal, rankOf, type Val } from "./val.js";

/** A group has at most this many different calls, since all of them may be on the stack at once. */
const MAX_TABLE = 4096;

/** What is known of a call, counted from the table's `base`. Below that, its value is from another state. */
const enum Mark {
  /** Its value is at most the solution. */
  Approximate,
  /** Its body is being evaluated. */
  Open,
  /** The same, and its value has been used meanwhile. */
  Used,
  Done,
  Count,
}

/** One def's part of the table. */
export interface TabledDef {
  readonly params: readonly Shape[];
  readonly result: Shape;
  /** The function that gives a call's solution. */
  readonly solve: string;
}

type Group = ReadonlyMap<Def, TabledDef & { readonly visit: string; readonly first: number }>;

/**
 * Compiles the def's group, unless it is too large or could have an error. `stateOf` gives code for the words of the
 * state that the group depends on; without them, nothing is kept from one solution to the next.
 */
export function tabled(
  scope: CompileScope,
  def: Def,
  stateOf: (defs: readonly Def[]) => readonly string[] | undefined,
): TabledDef | undefined {
  const { unit } = scope;
  const views = [scope.view, scope.old, scope.abstract].map((view) => unit.idOf(view)).join();
  // A rewritten model can have several copies of a group under one number, so a group is known by its defs.
  const groups = unit.once(`tables ${views}`, () => new Map<Def, TabledDef | undefined>());
  if (!groups.has(def)) {
    const defs = groupOf(def);
    const group = layOutGroup(unit, defs);
    const isFit = group !== undefined && defs.every((member) => staysInTable(scope, group, member));
    if (isFit) defineGroup(scope, group, stateOf(defs));
    for (const member of defs) groups.set(member, isFit ? group.get(member) : undefined);
  }
  return groups.get(def);
}

function groupOf(def: Def): readonly Def[] {
  const own = [...components([def], calleesOf)].find(({ members }) => members.includes(def));
  return own?.members ?? [def];
}

function layOutGroup(unit: Unit, defs: readonly Def[]): Group | undefined {
  let size = 0;
  const group: Group = new Map(
    defs.map((def) => {
      const params = def.params.map(({ type }) => unit.stored(type));
      const [first, result] = [size, unit.stored(def.body.type)];
      size += combinations(params);
      return [def, { params, result, first, solve: unit.name("solve"), visit: unit.name("visit") }];
    }),
  );
  const isPacked = [...group.values()].every(({ params, result }) =>
    [...params, result].every(({ packed }) => packed),
  );
  const bodies = defs.map(({ body }) => body);
  const readsOtherStates = [...nodesIn(bodies, true)].some(({ kind }) => kind === "at" || kind === "enabled");
  return isPacked && size <= MAX_TABLE && !readsOtherStates ? group : undefined;
}

/** Whether the def's body is harmless, and its result and the arguments of its calls always lie within their types. */
function staysInTable(scope: CompileScope, group: Group, def: Def): boolean {
  let mayMisfit = false;
  const hasNoError = onTrial({ ...scope, copies: 1 }, (trial) => {
    const args = def.params.map(() => trial.code.variable());
    compileBody(trial, group, def, args, (test) => {
      mayMisfit ||= test !== js.FALSE;
      trial.fail(test);
    });
    return trial.code.isHarmless;
  });
  return hasNoError === true && !mayMisfit;
}

function compileBody(
  outer: CompileScope,
  group: Group,
  def: Def,
  args: readonly string[],
  misfit = outer.fail,
): string {
  const { params, result } = group.get(def) as TabledDef;
  const callInGroup = (scope: CompileScope, callee: Def, vals: readonly Val[]): Val | undefined => {
    const entry = group.get(callee);
    if (entry === undefined) return undefined;
    const numbers = vals.map((val, i) => convert(scope, val, entry.params[i], misfit));
    return numberVal(scope, entry.result, `${entry.visit}(${numbers.join(", ")})`);
  };
  const scope = { ...outer, callInGroup };
  def.params.forEach((param, i) => scope.env.set(param, numberVal(scope, params[i], args[i])));
  return convert(scope, compileExpr(scope, def.body), result, misfit);
}

/**
 * A pass visits each call that the first leads to once, and gives a call that is still open its value so far. If no
 * value grew after it was used in that way, the values are the solution, since the defs are monotone.
 */
function defineGroup(scope: CompileScope, group: Group, state: readonly string[] | undefined): void {
  const { unit } = scope;
  const size = [...group.values()].reduce((sum, { params }) => sum + combinations(params), 0);
  const table = unit.fresh(`rt.leastTable(${size}, ${Mark.Count})`);
  const [values, marks, visited] = ["values", "marks", "visited"].map((part) =>
    unit.fresh(`${table}.${part}`),
  );
  const known = unit.fresh(`rt.words(${state?.length ?? 0})`);
  const isSameState = state ? js.and(...state.map((word, i) => `${known}[${i}] === ${word}`)) : js.FALSE;
  const keepState = (state ?? []).map((word, i) => `${known}[${i}] = ${word};`).join(" ");

  for (const [def, { params, first, solve, visit }] of group) {
    const args = params.map((_, i) => `a${i}`);
    const index = strides(params).map((stride, i) => js.times(rankOf(params[i], args[i]), stride));
    const body = unit.name("body");
    unit.define(body, args, scope, "return 0;", (inner) =>
      inner.code.line(`return ${compileBody(inner, group, def, args)};`),
    );
    unit.add(`function ${visit}(${args.join(", ")}) {
      const i = ${index.reduce(js.plus, js.literal(first))}, base = ${table}.base, mark = ${marks}[i] - base;
      if (mark > ${Mark.Approximate}) {
        if (mark === ${Mark.Open}) ${marks}[i] = base + ${Mark.Used};
        return ${values}[i];
      }
      const before = ${values}[i] = mark < 0 ? 0 : ${values}[i];
      ${marks}[i] = base + ${Mark.Open};
      ${visited}[${table}.count++] = i;
      const value = ${values}[i] = before | ${body}(${args.join(", ")});
      if (value !== before && ${marks}[i] === base + ${Mark.Used}) ${table}.isStale = true;
      ${marks}[i] = base + ${Mark.Done};
      return value;
    }
    function ${solve}(${args.join(", ")}) {
      if (${table}.isSolving || !(${isSameState})) { ${table}.forget(); ${keepState} }
      ${table}.begin();
      let value;
      do value = ${visit}(${args.join(", ")}); while (${table}.repeats());
      return value;
    }`);
  }
}
