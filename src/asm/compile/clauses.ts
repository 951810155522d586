/** The loops and filters of a comprehension, a quantifier or a `forall`, and the loops of choices and parameters. */
import { eachValue } from "../core/build.js";
import type { Clause, Local } from "../core/expr.js";
import type { Block } from "../core/stmt.js";
import type { Guards } from "./guards.js";
import { iterate, type Round } from "./iterate.js";
import { type For, type Loop, openLoop } from "./narrow.js";
import { match } from "./pattern.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { reusable, testOf } from "./val.js";

/**
 * Generates `body` for each binding of the clauses. `guardsOfBody` adds the conditions without which a round of the
 * body has no effect.
 */
export function iterateClauses<S extends CompileScope>(
  scope: S,
  clauses: readonly Clause[],
  maxCopies: number,
  body: (scope: S, round: Round) => void,
  guardsOfBody?: (guards: Guards) => unknown,
): void {
  const from = (inner: S, at: number, round: Round): void => {
    const clause = clauses.at(at);
    if (clause === undefined) return body(inner, round);
    if (clause.kind === "let") {
      inner.env.set(clause.local, reusable(inner, compileExpr(inner, clause.value)));
      return from(inner, at + 1, round);
    }
    if (clause.kind === "filter") {
      return inner.code.when(testOf(compileExpr(inner, clause.condition)), () => from(inner, at + 1, round));
    }
    const loops = leading(clauses, at, (next) => (next.kind === "for" ? next : undefined));
    const follow = (guards: Guards): unknown =>
      guards.addClauses(clauses.slice(at + loops.length)) && guardsOfBody?.(guards);
    const { source, pattern, count } = openLoop(inner, loops, follow, maxCopies / inner.copies);
    iterate(inner, source, maxCopies, (member, { runs, isLooped, copies }) => {
      inner.code.leavable((skip) => {
        const deeper = { ...inner, copies };
        match(deeper, pattern, member, skip);
        from(deeper, at + count, { runs: round.runs * runs, isLooped: round.isLooped || isLooped, copies });
      });
    });
  };
  from(scope, 0, { runs: 1, isLooped: false, copies: scope.copies });
}

/** The loop for the `choose` at this place in the block, and perhaps for some of those directly after it. */
export function loopOfChoice(scope: CompileScope, block: Block, at: number): Loop {
  const loops = leading(block, at, (stmt) => (stmt.kind === "choose" ? { ...stmt, kind: "for" } : undefined));
  return openLoop(scope, loops, (guards) => guards.addStatements(block.slice(at + loops.length)));
}

/** The loop for the first of a rule's parameters that have no value yet, and perhaps for some of the next. */
export function loopOfParams(scope: CompileScope, params: readonly Local[], rest: Block): Loop {
  const loops = params.map((param) => eachValue(param, rest[0].span) as For);
  return openLoop(scope, loops, (guards) => guards.addStatements(rest));
}

function leading<T>(items: readonly T[], at: number, asLoop: (item: T) => For | undefined): For[] {
  const loops: For[] = [];
  for (let loop; at < items.length && (loop = asLoop(items[at])); at++) loops.push(loop);
  return loops;
}
