import type { Property } from "../../asm/core/model.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Budget } from "../../explorer/graph/budget.js";
import type { GraphSizeHint } from "../../explorer/graph/state-graph.js";
import type { PropertyResult } from "../../result/result.js";
import type { MachineGraph } from "./machine-graph.js";
import type { MachineRuns } from "./temporal/runs.js";

export interface AnalysisContext {
  readonly interpreter: Interpreter;
  /** `--depth`, if it cut the machine's search short. */
  readonly depth?: number;
  /** The size of the machine's search, if that says how large its graph is at least. */
  readonly searched?: GraphSizeHint;
  /** What is charged to it is given back when the analysis ends. */
  readonly budget: Budget;
  /** A new graph of this machine or of another, without symmetry. */
  graphOf(interpreter: Interpreter, expected?: GraphSizeHint): MachineGraph;
  /** The machine's infinite runs. Its temporal properties share them. */
  runs(): MachineRuns;
}

/** An `inconclusive` one has a `reason`. A counterexample must have been confirmed by the interpreter. */
export type Conclusion = Omit<PropertyResult, "name" | "kind" | "doc" | "position">;

/**
 * Decides a property of whole runs, once the machine's search has ended without refuting it. It may throw a `Halt`
 * or a `LimitError`, which leaves the property inconclusive.
 */
export type Analysis<P extends Property> = (property: P, context: AnalysisContext) => Conclusion;
