import type { Position, Problem, PropertyResult, Result, Trace, Failure } from "../result.js";

/** What `mcheck diff --json` prints. */
export interface DiffResult {
  readonly version: 1;
  readonly verdict: DiffVerdict;
  readonly old: Version;
  readonly new: Version;
  readonly maxDepth?: number;
  readonly machines: readonly MachineDiff[];
  /** The machines that one version lacks. */
  readonly unpaired: readonly { readonly name: string; readonly only: Age; readonly position: Position }[];
  readonly warnings: readonly Problem[];
}

export type DiffVerdict = "same" | "different" | "inconclusive";

export type Age = "old" | "new";

export interface Version {
  readonly model: string;
  readonly params: Result["params"];
}

export interface MachineDiff {
  readonly old: string;
  readonly new: string;
  /** Where the new machine is declared. */
  readonly position: Position;
  /** The variables and channels that make up a behaviour. */
  readonly compared: readonly string[];
  /** The others, each with the reason. */
  readonly leftOut: readonly { readonly name: string; readonly reason: string }[];
  readonly onlyNew: Extra;
  readonly onlyOld: Extra;
  readonly verdicts: VerdictChanges | Open;
}

export interface Open {
  readonly status: "open";
  readonly reason: string;
}

/** A shortest run of one version whose behaviour the other lacks. It has a `failure` if it ends in an error. */
export type Extra =
  | { readonly status: "none" }
  | { readonly status: "found"; readonly trace: Trace; readonly failure?: Failure }
  | Open;

export interface VerdictChanges {
  readonly status: "compared";
  /** The depth of the searches, if it cut one short. */
  readonly depth?: number;
  /** The properties that a version lacks, that a budget left undecided, or whose verdicts differ. */
  readonly changes: readonly VerdictChange[];
}

export interface VerdictChange {
  readonly name: string;
  readonly old?: PropertyResult;
  readonly new?: PropertyResult;
}
