import type { Span } from "../../asm/core/source.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";

/**
 * The obligations of a data refinement that can fail. The others hold by construction: the concrete invariant is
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

/** A set of obligations that fail, with one bit for each. */
export type Faults = number;

export function faultOf(obligation: DataObligation): Faults {
  return 1 << OBLIGATIONS.indexOf(obligation);
}

export function faultsAmong(violations: Iterable<DataViolation>): Faults {
  let faults = 0;
  for (const { obligation } of violations) faults |= faultOf(obligation);
  return faults;
}

/** A check has met an error of the model. The bits beside it mean nothing. */
export const ERROR: Faults = 1 << OBLIGATIONS.length;

export interface DataViolation {
  readonly obligation: DataObligation;
  readonly message: string;
  readonly span: Span;
  /** The concrete step that is at fault, from the state that was checked. */
  readonly step?: StepOutcome;
  /** An index into the states related to the last concrete state or, in a forward refinement, to the one before it. */
  readonly offending?: number;
}
