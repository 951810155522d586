/** An injective agreement counts the occurrences of its events in hidden bags, of which a model cannot speak. */
import { eachOf, fold, literal, read, test } from "../../asm/core/build.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Machine, Variable } from "../../asm/core/model.js";
import { BOOL, INT } from "../../asm/core/types.js";
import { variablesRead } from "../../asm/core/walk.js";
import type { Proposal } from "./proposal.js";

/** For each counted event: the bag has the members of the event's history and, if it is a claim, none of them twice. */
export function proposeOccurrences(machine: Machine, given: readonly Condition[]): Proposal | undefined {
  const agreements = given.filter(({ claim }) => claim === "agreement");
  const judged = variablesRead(agreements.map(({ condition }) => condition));
  const invariants = machine.variables.flatMap((counts) => {
    const event = counts.occurrencesOf;
    if (event === undefined || !judged?.has(counts)) return [];
    const { isCounted, hasNoRepeat } = invariantsOf(event, counts);
    // An injective agreement reads the history of its claims, but only the counts of the earlier event.
    return judged.has(event) ? [isCounted, hasNoRepeat] : [isCounted];
  });
  return invariants.length > 0 ? { machine, invariants } : undefined;
}

function invariantsOf(event: Variable, counts: Variable): Record<"isCounted" | "hasNoRepeat", Condition> {
  const { name, span } = event;
  const [history, bag] = [event, counts].map((variable) => read(variable, [], span));
  const forEach = (domain: Expr, body: (member: Expr) => Expr): Expr => {
    const { clause, member } = eachOf(domain);
    return fold("all", [clause], body(member), BOOL, span);
  };
  const within = (a: Expr, b: Expr): Expr => forEach(a, (member) => test("in", member, b, span));
  const isSingle = (occurrence: Expr): Expr => {
    const { clause, member } = eachOf(bag);
    const same = { kind: "filter", condition: test("==", occurrence, member, span) } as const;
    return test("<=", fold("sum", [clause, same], literal(1, span), INT, span), literal(1, span), span);
  };
  const sameMembers = test("and", within(history, bag), within(bag, history), span);
  return {
    isCounted: {
      kind: "invariant",
      name: `counts of ${name}`,
      doc: `an event ${name} has a count exactly if it was emitted`,
      span,
      condition: sameMembers,
    },
    hasNoRepeat: {
      kind: "invariant",
      name: `no repeat of ${name}`,
      doc: `no event ${name} is emitted twice`,
      span,
      condition: forEach(history, isSingle),
    },
  };
}
