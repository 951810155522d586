import type { Refinement } from "../../asm/core/model.js";
import type { Analysis } from "./analysis.js";

/** Whether the search alone cannot confirm this refinement. */
export function needsGraph(refinement: Refinement): boolean {
  return refinement.name === ""; // PLACEHOLDER
}

export const analyseRefinement: Analysis<Refinement> = () => ({
  verdict: "inconclusive",
  reason: "PLACEHOLDER",
});
