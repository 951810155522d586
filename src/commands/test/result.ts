import type {
  Caveat,
  MachineResult,
  Position,
  Problem,
  PropertyResult,
  ReductionNote,
  Result,
  Verdict,
} from "../../result/result.js";

/** What `mcheck test` gives. `--json` prints it as it is, so fields may be added but never changed. */
export interface TestResult {
  readonly version: 1;
  /** `error` outranks `violated`, which is a failed expectation, and that outranks `inconclusive`. */
  readonly verdict: Verdict | "error";
  readonly files: readonly FileResult[];
  readonly warnings: readonly Problem[];
  readonly errors: readonly Problem[];
}

export interface FileResult {
  readonly file: string;
  readonly expectations: readonly ExpectationResult[];
  /** Why the file was not read to its `expect` lines, if a budget or Ctrl-C is to blame. */
  readonly stopped?: string;
}

export interface ExpectationResult extends ExpectationStatus {
  /** The line as it was written, on one line. */
  readonly text: string;
  readonly position: Position;
  /** The name of the scenario, if this is one. `text` is then its heading. */
  readonly scenario?: string;
  readonly machine: string;
  readonly params?: Result["params"];
}

export interface ExpectationStatus {
  readonly status: "passed" | "updated" | "failed" | "inconclusive" | "error";
  /** What was found. */
  readonly message: string;
  /** The true number of states or steps, where only the line's figure is wrong. */
  readonly actual?: number;
  /** The counterexample or witness that contradicts the line. */
  readonly property?: PropertyResult;
  /** What a reader should know about a pass. */
  readonly warning?: string;
  /** The caveats of a property that the line expects to hold, and that does. */
  readonly caveats?: readonly Caveat[];
  /** For a pass that no trace shows: what cut steps from its search. */
  readonly cuts?: MachineResult["cuts"];
  /** With `--reduce` or `--symmetry`: what became of each reduction in its search. */
  readonly reductions?: readonly ReductionNote[];
}
