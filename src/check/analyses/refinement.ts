/** What a simulation needs beyond the search, which checks it state by state and step by step. */
import type { Refinement } from "../../asm/core/model.js";
import type { Analysis, Conclusion } from "./analysis.js";
import { analyseDiagrams, hasMultiStepObligations } from "./divergence.js";
import { analyseFairness } from "./fair-refinement.js";

/** Whether the search alone cannot confirm this refinement. */
export function needsGraph(refinement: Refinement): boolean {
  return hasMultiStepObligations(refinement) || refinement.keepsFairness;
}

export const analyseRefinement: Analysis<Refinement> = (refinement, context) => {
  const diagrams: Conclusion = hasMultiStepObligations(refinement)
    ? analyseDiagrams(refinement, context)
    : { verdict: "holds" };
  if (!refinement.keepsFairness || diagrams.verdict === "violated") return diagrams;
  const fairness = analyseFairness(refinement, context);
  if (fairness.verdict !== "holds") return fairness;
  if (diagrams.verdict !== "holds") return diagrams;
  return { verdict: "holds", caveats: [...(diagrams.caveats ?? []), ...(fairness.caveats ?? [])] };
};
