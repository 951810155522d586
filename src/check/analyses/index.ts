import type { HeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Property } from "../../asm/core/model.js";
import type { Budget } from "../../explorer/graph.js";
import { charge, heedStop, refund, type SharedMemory } from "../../explorer/memory.js";
import type { AnalysisContext, Conclusion } from "./analysis.js";
import { analyseTemporal } from "./temporal.js";
import { analyseInclusion } from "./inclusion.js";
import { analyseNonInterference } from "./noninterference.js";
import { analyseContract } from "./contract.js";
import { analyseRefinement, needsGraph } from "./divergence.js";
import { MachineGraph } from "./machine-graph.js";

export type BoundAnalysis = (context: AnalysisContext) => Conclusion;

/** What must follow the search before the property can be said to hold, if anything. */
export function analysisOf(property: Property): BoundAnalysis | undefined {
  switch (property.kind) {
    case "temporal":
      return (context) => analyseTemporal(property, context);
    case "inclusion":
      return (context) => analyseInclusion(property, context);
    case "noninterference":
      return (context) => analyseNonInterference(property, context);
    case "contract":
      return (context) => analyseContract(property, context);
    case "refinement":
      return needsGraph(property) ? (context) => analyseRefinement(property, context) : undefined;
    default:
      return undefined;
  }
}

/** Runs `work` within the engine's memory budget, and until it is asked to stop. */
export function withGraphs<T>(
  { memory, heap }: { readonly memory: SharedMemory; readonly heap: HeapMemory },
  work: (tools: Pick<AnalysisContext, "budget" | "graphOf">) => T,
): T {
  let kiB = 0;
  const budget: Budget = {
    charge(bytes) {
      charge(memory, bytes);
      kiB += Math.ceil(bytes / 1024);
    },
    poll: () => heedStop(memory.stop),
  };
  // The heap keeps what it is given.
  const store = { memory: heap, charge: (bytes: number) => charge(memory, bytes) };
  try {
    return work({
      budget,
      graphOf: (interpreter, expected) => new MachineGraph(interpreter, store, budget, expected),
    });
  } finally {
    refund(memory, kiB * 1024);
  }
}
