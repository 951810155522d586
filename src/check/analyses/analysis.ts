import type { Property } from "../../asm/core/model.js";
import type { PropertyResult } from "../../result/result.js";
import type { GraphTools, AnalysisInput } from "./machine-graph.js";
import type { MachineRuns } from "./temporal/runs.js";

export interface AnalysisContext extends AnalysisInput, GraphTools {
  /** The machine's infinite runs. Its temporal properties and its refinements `with fairness` share them. */
  runs(): MachineRuns;
}

/** An `inconclusive` one has a `reason`. A counterexample must have been confirmed by the interpreter. */
export type Conclusion = Omit<PropertyResult, "name" | "kind" | "doc" | "position">;

/**
 * Decides a property of whole runs, once the machine's search has ended without refuting it. It may throw a `Halt`
 * or a `LimitError`, which leaves the property inconclusive.
 */
export type Analysis<P extends Property> = (property: P, context: AnalysisContext) => Conclusion;

export function inconclusive(reason: string): Conclusion {
  return { verdict: "inconclusive", reason };
}
