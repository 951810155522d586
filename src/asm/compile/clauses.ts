/** The loops and filters of a comprehension, a quantifier or a `forall`, and the loops of choices and parameters. */
import { eachValue } from "../core/build.js";
import type { Clause, Local } from "../core/expr.js";
import type { Block } from "../core/stmt.js";
import { localsIn, nodesIn } from "../core/walk.js";
import type { Follow } from "./guards.js";
import { withInvariantGuards } from "./hoist.js";
import { iterate, type Round } from "./iterate.js";
import { type For, type Loop, openLoop } from "./narrow.js";
import { match } from "./pattern.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { reusable, testOf } from "./val.js";

/** The loops of parameters are unrolled up to this many nodes for a rule, and for all the rules of a machine. */
const MAX_UNROLLED = { rule: 400, machine: 8_000 };

/**
 * Generates `body` for each binding of the clauses. `guardsOfBody` adds the conditions without which a round of the
 * body has no effect.
 */
export function iterateClauses<S extends CompileScope>(
  scope: S,
  clauses: readonly Clause[],
  maxCopies: number,
  body: (scope: S, round: Round) => void,
  guardsOfBody?: Follow,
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
    const follow: Follow = (guards) =>
      guards.addClauses(clauses.slice(at + loops.length)) && guardsOfBody?.(guards);
    withInvariantGuards(inner, loops, follow, (guarded) => {
      const { source, pattern, count } = openLoop(guarded, loops, follow, maxCopies / guarded.copies);
      iterate(guarded, source, maxCopies, (member, { runs, isLooped, copies }) => {
        guarded.code.leavable((skip) => {
          const deeper = { ...guarded, copies };
          match(deeper, pattern, member, skip);
          from(deeper, at + count, { runs: round.runs * runs, isLooped: round.isLooped || isLooped, copies });
        });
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
export function loopOfParams(
  scope: CompileScope,
  params: readonly Local[],
  rest: Block,
): Loop & { maxCopies: number } {
  const loops = params.map((param) => eachValue(param, rest[0].span) as For);
  const together = openedInTurn(params, rest);
  const follow: Follow = (guards) => guards.addClauses(loops.slice(together)) && guards.addStatements(rest);
  return { ...openLoop(scope, loops.slice(0, together), follow), maxCopies: copiesOf(scope, rest) };
}

/**
 * How many of the parameters, from the first on, get their loops in that order and before any other choice. Only these
 * may be bound together, so that the order of executions is the same whether or not a loop is narrowed.
 */
function openedInTurn(params: readonly Local[], rest: Block): number {
  const opened = new Set<Local>();
  for (const stmt of rest) {
    const used = localsIn([stmt]);
    for (const param of params) if (used.has(param)) opened.add(param);
    if (opened.size === params.length || (stmt.kind !== "require" && stmt.kind !== "let")) break;
  }
  const inTurn = [...opened].findIndex((param, i) => param !== params[i]);
  return inTurn < 0 ? opened.size : inTurn;
}

/** A rule with loops or stages is left as it is, since copies of it would keep those from being unrolled or tracked. */
function copiesOf({ view }: CompileScope, rest: Block): number {
  const nodes = [...nodesIn(rest, true)];
  const hasLoop = nodes.some(
    ({ kind }) => kind === "fold" || kind === "forall" || kind === "loop" || kind === "seq",
  );
  const budget = Math.min(MAX_UNROLLED.rule, MAX_UNROLLED.machine / view.machine.rules.length);
  return hasLoop ? 1 : budget / nodes.length;
}

function leading<T>(items: readonly T[], at: number, asLoop: (item: T) => For | undefined): For[] {
  const loops: For[] = [];
  for (let loop; at < items.length && (loop = asLoop(items[at])); at++) loops.push(loop);
  return loops;
}
