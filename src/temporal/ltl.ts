import type { Budget } from "../explorer/graph/budget.js";
import type { GraphRun } from "../explorer/graph/graph.js";
import { Halt } from "../explorer/system.js";
import { automatonOfNegation } from "./automaton.js";
import { fairnessMasksOf } from "./fairness.js";
import { apply, conjunctsOf, type Formula } from "./formula.js";
import { lassoFrom } from "./lasso.js";
import { type PastFreeProblem, withoutPast } from "./past.js";
import { shortestPrefix } from "./prefix.js";
import { Product } from "./product.js";
import { withoutStepAtoms } from "./step-atoms.js";
import { type TemporalAnswer, scratchBudget, type StateSet, type Structure } from "./structure.js";

/**
 * Whether every fair run from a start state satisfies the formula. A counterexample is a shortest prefix that refutes
 * it and ends in a `viable` state (see `Frontier`), or else a lasso.
 */
export function checkLtl(
  structure: Structure,
  formula: Formula,
  budget: Budget,
  viable?: StateSet,
): TemporalAnswer {
  const { starts } = structure;
  const masks = fairnessMasksOf(structure, budget);
  const withScratch = scratchBudget(budget);
  let prefix: GraphRun | undefined;
  let lasso: GraphRun | undefined;
  const refute = (conjunct: Formula, scratch: Budget): void => {
    const { structure: within, formula: part, original, origin } = overStates(structure, conjunct, scratch);
    const automaton = automatonOfNegation(part, within, scratch);
    const { fulfilled } = automaton;
    const withInnerScratch = scratchBudget(scratch);
    if (viable && fulfilled !== undefined) {
      const canEnd = (state: number): boolean => viable[origin(state)] === 1;
      const run = withInnerScratch((own) =>
        shortestPrefix(within, automaton, canEnd, (q) => q === fulfilled, own),
      );
      if (run && run.steps.length < (prefix?.steps.length ?? Infinity)) prefix = original(run);
    }
    lasso ??= withInnerScratch((own) => {
      const ownMasks = within === structure ? masks : fairnessMasksOf(within, own);
      const product = new Product(within, automaton, ownMasks, within.starts, own);
      return product.hasFairLoop ? original(lassoFrom(product, [...Array(within.starts).keys()])) : undefined;
    });
  };
  for (const conjunct of conjunctsOf(formula)) {
    if (lasso && !viable) break;
    try {
      withScratch((scratch) => refute(conjunct, scratch));
    } catch (thrown) {
      // A counterexample stands, even if the search for a better one is too large.
      const isTooLarge = thrown instanceof Halt && (thrown.reason === "limit" || thrown.reason === "memory");
      if (!isTooLarge || !(prefix ?? lasso)) throw thrown;
      break;
    }
  }
  if (prefix) return { verdict: "violated", run: prefix, first: lasso };
  if (lasso) return { verdict: "violated", run: lasso };
  const hasFairRun =
    viable?.subarray(0, starts).includes(1) ||
    withScratch(
      (scratch) =>
        new Product(structure, automatonOfNegation(apply("or"), structure, scratch), masks, starts, scratch)
          .hasFairLoop,
    );
  return { verdict: hasFairRun ? "holds" : "vacuous" };
}

/** Whether some run gets to an `open` state (see `Frontier`) before it has made the formula true for good. */
export function isUnsettledAt(
  structure: Structure,
  formula: Formula,
  open: StateSet,
  budget: Budget,
): boolean {
  const withScratch = scratchBudget(budget);
  return conjunctsOf(formula).some((conjunct) =>
    withScratch((scratch) => {
      const { structure: within, formula: part, origin } = overStates(structure, conjunct, scratch);
      const isOpen = (state: number): boolean => open[origin(state)] === 1;
      return (
        shortestPrefix(within, automatonOfNegation(part, within, scratch), isOpen, () => true, scratch) !==
        undefined
      );
    }),
  );
}

/** The same problem with a formula that speaks only of the present state and of the future. */
function overStates(
  given: Structure,
  formula: Formula,
  budget: Budget,
): Pick<PastFreeProblem, "structure" | "formula" | "original" | "origin"> {
  const outer = withoutStepAtoms(given, formula, budget);
  const inner = withoutPast(outer.structure, formula, budget);
  return {
    ...inner,
    original: (run) => outer.original(inner.original(run)),
    origin: (state) => outer.origin(inner.origin(state)),
  };
}
