import { MAX_FACTS } from "../core/limits.js";
import type { Def } from "../core/model.js";
import { nodesIn, variablesRead } from "../core/walk.js";
import { bottomOf } from "../semantics/domain.js";
import { sizeOf } from "./collections.js";
import { constantVal } from "./constants.js";
import * as js from "./js.js";
import { tabled } from "./least-tables.js";
import { wordsOf } from "./state.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { convert, type IncomingPath, incomingPath, merge, numberOf, numberVal, type Val } from "./val.js";

const ADVICE =
  "give its parameters small types that its own calls stay within, make its result a Bool or a set of a type " +
  "with at most 30 values, and keep what could have an error out of its body";

export function compileLeastCall(scope: CompileScope, def: Def, args: readonly Val[]): Val {
  const inGroup = scope.callInGroup?.(scope, def, args);
  if (inGroup !== undefined) return inGroup;
  const table = tabled(scope, def, (defs) => stateRead(scope, defs));
  if (table === undefined) {
    scope.unit.noteSlow(def.body.span, "this `least def` is solved in rounds", ADVICE);
    return callInRounds(scope, def, args);
  }
  const paths: IncomingPath[] = [];
  scope.code.withFallback(
    (misfit) => {
      const numbers = args.map((arg, i) => convert(scope, arg, table.params[i], misfit));
      paths.push(
        incomingPath(scope, numberVal(scope, table.result, `${table.solve}(${numbers.join(", ")})`)),
      );
    },
    () => paths.push(incomingPath(scope, callInRounds(scope, def, args))),
  );
  return merge(scope, paths)[0];
}

/** Arguments and results have their general shapes, so equal values are equal numbers. */
function callInRounds(scope: CompileScope, def: Def, args: readonly Val[], isInGroup = false): Val {
  const { unit, code } = scope;
  const { params, body } = def;
  const resultType = unit.instance.groundType(body.type);
  const result = unit.shapes.general(resultType);
  const shapes = params.map(({ type }) => unit.shapes.general(unit.instance.groundType(type)));
  const views = [scope.view, scope.old, scope.abstract].map((view) => unit.idOf(view)).join();
  const solver = unit.once(`solver ${def.least} ${views}`, () => unit.fresh("rt.leastSolver()"));
  const compiled = unit.once(`least ${unit.idOf(def)} ${views}`, () => ({
    name: unit.name("least"),
    isBegun: false,
  }));
  if (!compiled.isBegun) {
    compiled.isBegun = true;
    const callInGroup: CompileScope["callInGroup"] = (inner, callee, vals) =>
      callee.least === def.least ? callInRounds(inner, callee, vals, true) : undefined;
    const names = shapes.map((_, i) => `a${i}`);
    unit.define(compiled.name, names, scope, "return undefined;", (inner) => {
      params.forEach((param, i) => inner.env.set(param, numberVal(inner, shapes[i], names[i])));
      const value = inner.code.keep(numberOf(inner, compileExpr({ ...inner, callInGroup }, body), result));
      if (resultType.kind === "set") {
        const size = sizeOf(inner, numberVal(inner, result, value));
        inner.fail(js.compare(numberOf(inner, size), ">", MAX_FACTS));
      }
      inner.code.line(`return ${value};`);
    });
  }

  const bottom = numberOf(scope, constantVal(scope, bottomOf(def), resultType), result);
  const numbers = args.map((arg, i) => code.keep(numberOf(scope, arg, shapes[i])));
  // Calls within the group are answered by the solution in progress, and need no key.
  const state = isInGroup ? undefined : stateRead(scope, [def]);
  const key = state && `[${[...numbers, ...state].join(", ")}]`;
  const call = `${solver}.call(${compiled.name}, ${bottom}, [${numbers.join(", ")}], ${key})`;
  // The depth of recursion starts from 0 inside a least def, so that its result does not depend on the caller.
  const outer = code.assign("depth");
  code.line("depth = 0;");
  const value = code.assign(call);
  code.line(`depth = ${outer};`);
  scope.fail(`(${value} === undefined)`);
  return numberVal(scope, result, value);
}

/** Code for the words of the state that the defs depend on, or `undefined` if they depend on more. */
function stateRead({ view }: CompileScope, defs: readonly Def[]): string[] | undefined {
  const bodies = defs.map(({ body }) => body);
  const variables = variablesRead(bodies);
  if (variables?.size === 0) return [];
  const readsElsewhere =
    variables === undefined ||
    view.overlay !== undefined ||
    [...variables].some((variable) => variable.transient) ||
    [...nodesIn(bodies, true)].some(({ kind }) => kind === "at");
  return readsElsewhere ? undefined : wordsOf(variables, view).map(({ code }) => code);
}
