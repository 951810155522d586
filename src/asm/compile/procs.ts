/**
 * Calls of procs. A call is expanded in place, where its updates are tracked and its choices are loops. Procs that
 * each call the next one twice would double the code at every level, so a rule that would grow too much shares its
 * larger procs instead. Those become functions, which log their updates and choose through a `ChoiceEnumerator`.
 */
import { MAX_CALLS } from "../core/limits.js";
import type { Proc, Variable } from "../core/model.js";
import type { Block, Label, Stmt } from "../core/stmt.js";
import { escapesFrom, isStmt, nodesIn, partsOf, statementsIn, summariser } from "../core/walk.js";
import { inOwnBranch, type RuleBranch, type Sharing } from "./branch.js";
import { closedShapes } from "./calls.js";
import { escape, type Inline, land } from "./control.js";
import { expression } from "./expr.js";
import * as js from "./js.js";
import type { Shape } from "./shape.js";
import type { Unit } from "./unit.js";
import { numberOf, numberVal } from "./val.js";

/** The thresholds for sharing a proc, with sizes in nodes. Tests lower them, so that small models share procs too. */
export const SHARING = {
  /** What expanding every call would add to a rule. V8 does not optimise a function of this size anyway. */
  growth: 10_000,
  /** A proc, with the calls that are expanded in it. */
  proc: 60,
  /** The places in the rule and its procs that call the proc. */
  calls: 2,
};

/** What the function of a shared proc returns. After an escape, it is `Escaped` plus the index of the label. */
const enum Ending {
  Dropped,
  Finished,
  Escaped,
}

function ownSize(stmt: Stmt): number {
  return 1 + nodesIn(partsOf(stmt).filter((part) => !isStmt(part))).size;
}

function total(block: Block, sizeOf: (stmt: Stmt) => number): number {
  return block.reduce((sum, stmt) => sum + sizeOf(stmt), 0);
}

const expandedSize = summariser<number>((stmt, sizeOf) => ownSize(stmt) + total(statementsIn(stmt), sizeOf));

/** The procs that a rule with this body shares, if there are any. */
export function sharingIn(unit: Unit, body: Block): Sharing | undefined {
  const expanded = total(body, expandedSize);
  if (expanded <= SHARING.growth) return undefined;
  const statements = [...nodesIn(body, true)].filter(isStmt);
  if (expanded - total(statements, ownSize) <= SHARING.growth) return undefined;
  const calls = new Map<Proc, number>();
  for (const stmt of statements)
    if (stmt.kind === "call") calls.set(stmt.proc, (calls.get(stmt.proc) ?? 0) + 1);

  const procs = new Set<Proc>();
  const size = summariser<number>((stmt, sizeOf) => {
    const inside = total(statementsIn(stmt), sizeOf);
    const isRepeated = stmt.kind === "call" && (calls.get(stmt.proc) as number) >= SHARING.calls;
    if (!isRepeated || inside <= SHARING.proc) return ownSize(stmt) + inside;
    procs.add(stmt.proc);
    return ownSize(stmt);
  });
  total(body, size);
  if (procs.size === 0) return undefined;
  const [erred, escaped, count] = ["erred", "escaped", "calls"].map((prefix) => unit.name(prefix));
  unit.add(`let ${erred} = false, ${escaped} = 0, ${count} = 0;`);
  // A smaller rule can pass the limit only by its loops, which are not limited in any other rule.
  return { procs, erred, escaped, calls: count, countsCalls: expanded > MAX_CALLS, isInside: false };
}

/** The variables that the shared procs update, and the channels that they use. */
export function changedBy({ procs }: Sharing): Set<Variable> {
  const bodies = [...procs].flatMap(({ body }) => body);
  return new Set(
    [...nodesIn(bodies, true)].flatMap((node) =>
      node.kind === "update"
        ? node.variable
        : node.kind === "send" || node.kind === "receive"
          ? node.channel
          : [],
    ),
  );
}

/** Counts a call inside a shared proc. Sharing bounds the code, but not the calls that one execution makes. */
export function countCall({ code, context: { sharing } }: RuleBranch): void {
  if (sharing?.isInside && sharing.countsCalls)
    code.line(`if (++${sharing.calls} > ${MAX_CALLS}) rt.tooManyCalls();`);
}

/** Generates the call of a shared proc, as a nested statement. */
export function compileSharedCall(
  branch: RuleBranch,
  { proc, args, span }: Stmt & { readonly kind: "call" },
  inline: Inline,
): void {
  const { code, context, unit } = branch;
  const { erred, escaped, calls, isInside } = context.sharing as Sharing;
  unit.noteSlow(
    span,
    "this proc is too large to expand at each call, so its updates are logged",
    "call it from fewer places",
  );
  const vals = args.map((arg) => expression(branch, arg));
  const shapes = closedShapes(unit, proc.params, vals);
  // The view says whether the call is inside a `seq`, and `logged` is new each time that a rule is compiled.
  const key = [proc, branch.view, context.logged, ...shapes].map((part) => unit.idOf(part)).join();
  const { name, escapes } = unit.once(`proc ${key}`, () => define(branch, proc, shapes, inline));
  const numbers = vals.map((val, i) => numberOf(branch, val, shapes[i]));
  if (!isInside) code.line(`${calls} = 0; ${erred} = false;`);
  const ending = code.assign(`${name}(${[branch.nested?.enumerator ?? "null", ...numbers].join(", ")})`);
  if (!isInside) code.line(`if (${erred}) { ${context.onError} }`);
  branch.reject(js.compare(ending, "===", Ending.Dropped));
  escapes.forEach(({ label, shape }, i) =>
    code.when(js.compare(ending, "===", Ending.Escaped + i), () =>
      escape(branch, label, numberVal(branch, shape, code.assign(escaped))),
    ),
  );
}

interface CompiledProc {
  readonly name: string;
  /** The escapes that can leave the proc, each with the shape of its values. */
  readonly escapes: readonly { readonly label: Label; readonly shape: Shape }[];
}

function define(caller: RuleBranch, proc: Proc, shapes: readonly Shape[], inline: Inline): CompiledProc {
  const { unit } = caller;
  const sharing = { ...(caller.context.sharing as Sharing), isInside: true };
  const context = { ...caller.context, sharing, onError: `${sharing.erred} = true;` };
  const labels = [...escapesFrom(proc.body)];
  const escapes: { label: Label; shape: Shape }[] = [];
  const from = (branch: RuleBranch, at: number): void => {
    const label = labels.at(at);
    if (label === undefined) {
      inline(branch, proc.body);
      return branch.code.exit(`return ${Ending.Finished};`)(js.TRUE);
    }
    const value = land(branch, label, (inner) => from(inner, at + 1));
    branch.code.line(`${sharing.escaped} = ${numberOf(branch, value)};`);
    branch.code.line(`return ${Ending.Escaped + escapes.push({ label, shape: value.shape }) - 1};`);
  };
  const name = unit.name("proc");
  const params = shapes.map((_, i) => `a${i}`);
  unit.define(name, ["choices", ...params], caller, "", (scope) => {
    proc.params.forEach((param, i) => scope.env.set(param, numberVal(scope, shapes[i], params[i])));
    const nested = {
      before: scope.code.hole(),
      arms: undefined,
      isLooped: true,
      isLoopedInStage: true,
      enumerator: "choices",
    };
    const start = { ...scope, context, nested, pending: new Map(), forks: 1, seqs: [], landings: new Map() };
    inOwnBranch(start, (branch) => from(branch, 0));
    scope.code.line(`return ${Ending.Dropped};`);
  });
  return { name, escapes };
}
