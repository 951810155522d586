/** Evaluates assumptions clause by clause, so that a clause can be decided before all the statics have values. */
import type { Clause, Expr } from "../core/expr.js";
import { nodesIn } from "../core/walk.js";
import type { Evaluator } from "./evaluator.js";
import { Frame } from "./frame.js";

/** The claim that `body` is true for each binding of `clauses`. */
export interface Claim {
  readonly clauses: readonly Clause[];
  readonly body: Expr;
  readonly frame: Frame;
}

/** The claims that together make up this one, or its truth if it has no parts. Throws what the evaluator throws. */
export function expand({ clauses, body, frame }: Claim, evaluator: Evaluator): Claim[] | boolean {
  const claim = (part: Expr, within = frame): Claim => ({ clauses: [], body: part, frame: within });
  if (clauses.length > 0) {
    const rest = clauses.slice(1);
    const frames = evaluator.bindings([clauses[0]], frame);
    return Array.from(frames, (bound) => ({ clauses: rest, body, frame: bound.fork() }));
  }
  if (body.kind === "fold" && body.op === "all") return [{ clauses: body.clauses, body: body.body, frame }];
  if (body.kind === "binary" && body.op === "and" && !mayBindNames(body.left))
    return [claim(body.left), claim(body.right)];
  if (body.kind === "call" && !body.def.recursive && body.def.least === undefined) {
    const args = body.args.map((arg) => evaluator.evaluate(arg, frame.fork()));
    return [claim(body.def.body, new Frame(frame.views).bindAll(body.def.params, args))];
  }
  return evaluator.evaluate(body, frame.fork()) as boolean;
}

const binders = new WeakMap<Expr, boolean>();

/** Whether what stands to the right of the condition may use names from it. */
function mayBindNames(condition: Expr): boolean {
  let binds = binders.get(condition);
  if (binds === undefined)
    binders.set(condition, (binds = [...nodesIn([condition])].some(({ kind }) => kind === "is")));
  return binds;
}
