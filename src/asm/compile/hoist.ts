/** Evaluates ahead of a loop what is the same in all its rounds, where that can neither hide an error nor add one. */
import type { Clause } from "../core/expr.js";
import { nodesIn } from "../core/walk.js";
import { shapeOf } from "./collections.js";
import { type Follow, readAhead, Varying } from "./guards.js";
import { intervalOf, type IterationSource, sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { match } from "./pattern.js";
import type { Shape } from "./shape.js";
import { compileExpr, type CompileScope, onTrial } from "./unit.js";
import { numberVal, reusable, testOf } from "./val.js";

/**
 * Generates `body`, which has the loops, under those of their guards that do not depend on them. In
 * `for a in Node, b in Node if isLeader(a) and ...`, the loop of `b` then runs only for leaders.
 */
export function withInvariantGuards<S extends CompileScope>(
  scope: S,
  loops: readonly Clause[],
  follow: Follow,
  body: (scope: S) => void,
): void {
  const clauses = scope.code.isTrial ? [] : readAhead(loops, follow);
  const varying = new Varying();
  const invariant = clauses.flatMap((clause, at) => {
    const isWanted =
      clause.kind === "filter" &&
      !varying.isIn(clause.condition) &&
      !scope.hoisted?.has(clause.condition.span) &&
      // A copy of a loop would double the code at each level.
      ![...nodesIn([clause.condition], true)].some(({ kind }) => kind === "fold");
    varying.add(clause);
    return isWanted ? { at, condition: clause.condition } : [];
  });
  const harmless = countHarmless(scope, clauses.slice(0, (invariant.at(-1)?.at ?? -1) + 1));
  const guards = invariant.filter(({ at }) => at < harmless);
  if (guards.length === 0) return body(scope);
  scope.code.leavable((skip) => {
    hoistLets(scope, clauses.slice(0, guards[guards.length - 1].at));
    for (const { condition } of guards) skip(js.not(testOf(compileExpr(scope, condition))));
    const hoisted = new Set([...(scope.hoisted ?? []), ...guards.map(({ condition }) => condition.span)]);
    body({ ...scope, hoisted });
  });
}

/** Evaluates those `let`s among the clauses that do not depend on their loops. They must be harmless. */
export function hoistLets(scope: CompileScope, clauses: readonly Clause[]): void {
  const varying = new Varying();
  for (const clause of clauses) {
    if (clause.kind === "let" && !varying.isIn(clause.value))
      scope.env.set(clause.local, reusable(scope, compileExpr(scope, clause.value)));
    varying.add(clause);
  }
}

/** How many of the clauses, from the first on, can have no error and meet no limit, in any round. */
export function countHarmless(scope: CompileScope, clauses: readonly Clause[]): number {
  if (clauses.length === 0) return 0;
  let count = 0;
  onTrial(scope, (trial) => {
    for (const clause of clauses) {
      tryClause(trial, clause);
      if (!trial.code.isHarmless) return;
      count++;
    }
  });
  return count;
}

/** Generates a clause for an arbitrary round. */
function tryClause(trial: CompileScope, clause: Clause): void {
  const skip = trial.code.exit("return;");
  if (clause.kind === "filter") return skip(js.not(testOf(compileExpr(trial, clause.condition))));
  if (clause.kind === "let") {
    trial.env.set(clause.local, reusable(trial, compileExpr(trial, clause.value)));
    return;
  }
  const shape = memberShapeOf(trial, sourceOf(trial, clause.domain));
  match(trial, clause.pattern, numberVal(trial, shape, trial.code.variable()), skip);
}

function memberShapeOf(scope: CompileScope, source: IterationSource): Shape {
  switch (source.kind) {
    case "type":
      return scope.unit.stored(source.type);
    case "range":
      return (intervalOf(scope, source) as { shape: Shape }).shape;
    case "subsets":
      return source.set.shape;
    case "value":
      return shapeOf(source.collection).element;
  }
}
