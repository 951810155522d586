import type { Budget } from "../explorer/graph.js";
import { refuting } from "./automaton.js";
import { demandsOf } from "./fairness.js";
import { apply, conjunctsOf, type Formula } from "./formula.js";
import { lassoFrom } from "./lasso.js";
import { Product } from "./product.js";
import { type Answer, reusing, type Structure } from "./structure.js";

/** Whether every fair run from a start state satisfies the formula. */
export function checkLtl(structure: Structure, formula: Formula, budget: Budget): Answer {
  const { starts, first, fairness } = structure;
  const demands = demandsOf(structure, budget);
  const briefly = reusing(budget);
  const productFor = (part: Formula, lent: Budget): Product =>
    new Product(structure, refuting(part, structure, lent), demands, starts, lent);
  for (const part of conjunctsOf(formula)) {
    const run = briefly((lent) => {
      const product = productFor(part, lent);
      return product.hasFairLoop && lassoFrom(product, [...Array(starts).keys()]);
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
