import type {
  Caveat,
  Position,
  Problem,
  PropertyResult,
  ReductionNote,
  Result,
  Trace,
  Failure,
} from "../../result/result.js";

/** What `mcheck diff --json` prints. */
export interface DiffResult {
  readonly version: 1;
  readonly verdict: DiffVerdict;
  readonly old: Version;
  readonly new: Version;
  readonly maxDepth?: number;
  readonly machines: readonly MachineDiff[];
  /** The machines that one version lacks. */
  readonly unpaired: readonly {
    readonly name: string;
    readonly only: VersionName;
    readonly position: Position;
  }[];
  /** What no comparison of a pair of machines covers. */
  readonly leftOut: readonly LeftOut[];
  readonly warnings: readonly Problem[];
}

/** `same` only if the behaviours are the same, the same types are public, and no verdict changed. */
export type DiffVerdict = "same" | "different" | "inconclusive";

export type VersionName = "old" | "new";

export interface Version {
  readonly model: string;
  readonly params: Result["params"];
  readonly paramTexts?: Result["paramTexts"];
}

export interface MachineDiff {
  readonly old: string;
  readonly new: string;
  /** Where the new machine is declared. */
  readonly position: Position;
  /** The variables and channels that make up a behaviour, and what else of these machines is compared. */
  readonly compared: readonly string[];
  readonly leftOut: readonly LeftOut[];
  readonly publicInOne: readonly PublicType[];
  readonly onlyNew: ExtraBehaviour;
  readonly onlyOld: ExtraBehaviour;
  readonly verdicts: VerdictChanges | Undecided;
  /** With `--reduce` or `--symmetry`: what became of each reduction in comparing the behaviours, and in each version's check. */
  readonly reductions?: Readonly<Partial<Record<"behaviours" | VersionName, readonly ReductionNote[]>>>;
}

export interface LeftOut {
  readonly name: string;
  readonly reason: string;
}

/** A type whose values the attacker has from the start in only one version. */
export interface PublicType {
  readonly type: string;
  readonly only: VersionName;
}

export interface Undecided {
  readonly status: "open";
  readonly reason: string;
}

/** A shortest run of one version whose behaviour the other lacks. It has a `failure` if it ends in an error. */
export type ExtraBehaviour =
  | { readonly status: "none" }
  | { readonly status: "found"; readonly trace: Trace; readonly failure?: Failure }
  | Undecided;

export interface VerdictChanges {
  readonly status: "compared";
  /** The depth of the searches, if it cut one short. */
  readonly depth?: number;
  /** The properties that a version lacks, that a search without a depth left undecided, or whose verdicts differ. */
  readonly changes: readonly VerdictChange[];
  /** The caveats of the properties that pass in both versions. `only` marks a caveat that the other version lacks. */
  readonly caveats: readonly (Caveat & {
    readonly property: string;
    readonly only?: VersionName;
    readonly position: Position;
  })[];
}

export interface VerdictChange {
  readonly name: string;
  /**
   * What this change means for the comparison. Adding or removing a property that passes leaves the versions the
   * `same`.
   */
  readonly verdict: DiffVerdict;
  readonly old?: PropertyResult;
  readonly new?: PropertyResult;
}
