import type { HeapMemory } from "../../asm/compile/runtime/heap.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { charge, heedStop, refund, type SharedMemory } from "../../explorer/threads/shared-memory.js";
import type { AnalysisContext } from "./analysis.js";
import { MachineGraph, type GraphHeap } from "./machine-graph.js";

/** Runs `work` within the engine's memory budget, and until it is asked to stop. */
export function withGraphs<T>(
  { memory, heap }: { readonly memory: SharedMemory; readonly heap: HeapMemory },
  work: (tools: Pick<AnalysisContext, "budget" | "graphOf"> & { readonly heap: GraphHeap }) => T,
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
      heap: store,
      graphOf: (interpreter, expected) => new MachineGraph(interpreter, store, budget, { expected }),
    });
  } finally {
    refund(memory, kiB * 1024);
  }
}
