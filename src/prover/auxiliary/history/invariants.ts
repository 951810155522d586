/** The auxiliary invariants that speak of the histories of channels. */
import { eachLocation, eachOf, fold, read, test } from "../../../asm/core/build.js";
import type { Clause, Expr } from "../../../asm/core/expr.js";
import type { Condition, Variable } from "../../../asm/core/model.js";
import { rewriter } from "../../../asm/core/rewrite.js";
import { BOOL } from "../../../asm/core/types.js";
import { nodesIn } from "../../../asm/core/walk.js";
import type { Histories } from "./propose.js";

export function channelsRead(conditions: readonly Condition[]): Variable[] {
  return variablesIn(conditions.map(({ condition }) => condition)).filter(({ channel }) => channel);
}

function variablesIn(exprs: readonly Expr[]): Variable[] {
  return [...nodesIn(exprs, true)].flatMap((node) => (node.kind === "read" ? node.variable : []));
}

/** Each channel lies within its history, and the given invariants are true with the histories for the channels. */
export function historyInvariants(
  histories: Histories,
  own: readonly Condition[],
  dropped: readonly Condition[],
): Condition[] {
  const overHistories = historyReader(histories);
  const reading = own.filter((invariant) => channelsRead([invariant]).some((one) => histories.has(one)));
  return [
    ...[...histories].map(([channel, history]) => withinHistory(channel, history)),
    ...[...reading, ...dropped].map((invariant) => ({
      ...invariant,
      name: `${invariant.name} of the history`,
      condition: overHistories(invariant.condition),
    })),
  ];
}

function withinHistory(channel: Variable, history: Variable): Condition {
  const { name, span } = channel;
  const { clauses, args } = eachLocation(channel, span);
  const { clause, member } = eachOf(read(channel, args, span));
  const isRecorded = test("in", member, read(history, args, span), span);
  const condition = fold("all", [...clauses, clause], isRecorded, BOOL, span);
  const doc = `each message in ${name} is in its history`;
  return { kind: "invariant", name: `${name} within its history`, doc, span, condition };
}

/**
 * Makes a function that puts histories in the place of their channels. A history is a set, so it can stand for a queue
 * or a bag only where any collection can: after `in`, and in a `for`.
 */
function historyReader(histories: Histories): (expr: Expr) => Expr {
  const asHistory = (expr: Expr): Expr => {
    const history = expr.kind === "read" && histories.get(expr.variable);
    return history ? read(history, expr.args, expr.span) : expr;
  };
  const iterating = (clause: Clause): Clause =>
    clause.kind === "for" ? { ...clause, domain: asHistory(clause.domain) } : clause;
  const mapper = rewriter(
    {
      expr(_, descend) {
        const expr = descend();
        if (expr.kind === "binary" && expr.op === "in") return { ...expr, right: asHistory(expr.right) };
        if (expr.kind === "fold") return { ...expr, clauses: expr.clauses.map(iterating) };
        return expr.type.kind === "set" ? asHistory(expr) : expr;
      },
    },
    true,
  );
  return mapper.expr;
}
