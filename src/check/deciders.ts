/** What decides each kind of property. A property is inconclusive until its decider has spoken. */
import type { Property, Searched } from "../asm/core/model.js";
import type { AnalysisContext, Conclusion } from "./analyses/analysis.js";
import { analyseDataRefinement } from "./analyses/data-refinement.js";
import { analyseInclusion } from "./analyses/inclusion.js";
import { analyseNonInterference } from "./analyses/noninterference.js";
import { analyseRefinement, needsGraph } from "./analyses/refinement.js";
import { analyseTemporal } from "./analyses/temporal.js";

export type BoundAnalysis = (context: AnalysisContext) => Conclusion;

export type Decider =
  /** The search looks for a counterexample. The property holds if a search that ran to its end has none. */
  | { readonly by: "counterexample"; readonly searched: Searched }
  /** The search looks for a witness. The property is violated if a complete search has none. */
  | { readonly by: "witness"; readonly searched: Searched }
  /** Only an analysis after the search can make it hold. The search may refute it first, if it is `searched`. */
  | { readonly by: "analysis"; readonly analysis: BoundAnalysis; readonly searched?: Searched };

/** There is no default, so that a new kind of property does not compile until it has a row here. */
export function deciderOf(property: Property): Decider {
  switch (property.kind) {
    case "invariant":
    case "step":
      return { by: "counterexample", searched: property };
    case "reachable":
      return { by: "witness", searched: property };
    case "refinement":
      return needsGraph(property)
        ? { by: "analysis", analysis: (context) => analyseRefinement(property, context), searched: property }
        : { by: "counterexample", searched: property };
    case "temporal":
      return { by: "analysis", analysis: (context) => analyseTemporal(property, context) };
    case "inclusion":
      return { by: "analysis", analysis: (context) => analyseInclusion(property, context) };
    case "noninterference":
      return { by: "analysis", analysis: (context) => analyseNonInterference(property, context) };
    case "contract":
      return { by: "analysis", analysis: (context) => analyseDataRefinement(property, context) };
  }
  throw new Error(`internal error: nothing decides '${(property satisfies never as Property).name}'`);
}

/** Whether a search checks the property state by state or step by step. */
export function isSearched(property: Property): property is Searched {
  return deciderOf(property).searched !== undefined;
}

/** What must follow the search before the property can be said to hold, if anything. */
export function analysisOf(property: Property): BoundAnalysis | undefined {
  const decider = deciderOf(property);
  return decider.by === "analysis" ? decider.analysis : undefined;
}
