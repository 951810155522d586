import type { Budget } from "../explorer/graph.js";
import { refuting } from "./automaton.js";
import { demandsOf } from "./fairness.js";
import { apply, conjunctsOf, type Formula } from "./formula.js";
import { lassoFrom } from "./lasso.js";
import { withoutPast } from "./past.js";
import { Product } from "./product.js";
import { type Answer, reusing, type Structure } from "./structure.js";

/** Whether every fair run from a start state satisfies the formula. */
export function checkLtl(structure: Structure, formula: Formula, budget: Budget): Answer {
  const { starts, first, fairness } = structure;
  const demands = demandsOf(structure, budget);
  const briefly = reusing(budget);
  const productFor = (part: Formula, lent: Budget, within = structure): Product =>
    new Product(
      within,
      refuting(part, within, lent),
      within === structure ? demands : demandsOf(within, lent),
      within.starts,
      lent,
    );
  for (const conjunct of conjunctsOf(formula)) {
    const run = briefly((lent) => {
      const { structure: within, formula: part, original } = withoutPast(structure, conjunct, lent);
      const product = productFor(part, lent, within);
      return product.hasFairLoop && original(lassoFrom(product, [...Array(within.starts).keys()]));
    });
    if (run) return { verdict: "violated", run };
  }
  // Where every state has a step, a run that takes all steps of a bottom component is fair to every label.
  let isSure = starts > 0 && fairness.every((constraint) => "labels" in constraint);
  for (let state = 0; isSure && state < structure.size; state++) isSure = first[state] < first[state + 1];
  return {
    verdict: isSure || briefly((lent) => productFor(apply("or"), lent).hasFairLoop) ? "holds" : "vacuous",
  };
}
