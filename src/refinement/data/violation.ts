import type { Span } from "../../asm/core/source.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";

/**
 * The obligations of Theorem 2 that can fail. The others hold by construction: the concrete invariant is
 * reachability, the abstract one is `true`, and a machine without a start state is an error.
 */
export const OBLIGATIONS = [
  "initialisation",
  "input initialisation",
  "applicability",
  "correctness",
  "finalisation",
  "output finalisation",
  "finalisation totality",
  "output totality",
  "input totality",
  "global input totality",
] as const;

export type DataObligation = (typeof OBLIGATIONS)[number];

export interface DataViolation {
  readonly obligation: DataObligation;
  readonly message: string;
  readonly span: Span;
  /** The concrete step that is at fault, from the state that was judged. */
  readonly step?: StepOutcome;
  /** Counts among the states related to the last concrete state; going forward, to the one before. */
  readonly offending?: number;
}
