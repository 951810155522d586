import type { Caveat, Excerpt, ReductionNote, Result } from "../../result/result.js";

/** What `mcheck mutate --json` prints. Fields may be added but never changed. */
export interface MutationResult extends Pick<
  Result,
  "version" | "params" | "paramTexts" | "maxDepth" | "warnings"
> {
  /** `caught` if every mutant is caught or equivalent. `surviving` outranks `undecided`. */
  readonly verdict: "caught" | "surviving" | "undecided";
  readonly mutants: readonly Mutant[];
  /** The caveats of the unmutated model's properties. A property with a caveat may catch less than it seems to. */
  readonly caveats: readonly (Caveat & { readonly machine: string; readonly property: string })[];
  /** With `--reduce` or `--symmetry`: what the unmutated machines allow. A mutant gets only what is sound for it too. */
  readonly reductions?: readonly {
    readonly machine: string;
    /** In the checks of the properties. */
    readonly checks: readonly ReductionNote[];
    /** In the comparisons of the mutants with the original. */
    readonly comparisons: readonly ReductionNote[];
  }[];
}

export type MutationKind = "guard" | "receive" | "update" | "send" | "comparison" | "field" | "throw";

export type MutantStatus = "caught" | "equivalent" | "surviving" | "undecided";

/** One change to the model's text. */
export interface Mutant {
  readonly kind: MutationKind;
  /** Such as `drop the guard value <= balance(p)`. */
  readonly change: string;
  readonly position: Excerpt;
  /** The first of `caught`, `undecided`, `surviving` and `equivalent` that a trial has. */
  readonly status: MutantStatus;
  /**
   * One trial for each machine that runs the changed text, or refines or implements one that does. A mutant that is
   * caught has only the trial that caught it.
   */
  readonly trials: readonly Trial[];
}

export interface Trial {
  readonly machine: string;
  readonly status: MutantStatus;
  /** The properties that are violated first. A `reachable` that has lost its witness has no steps. */
  readonly caughtBy?: readonly { readonly property: string; readonly steps?: number }[];
  /** Set if a whole search found an error, but no violation of a property of the model's own. */
  readonly onlyWellDefined?: true;
  /** For a survivor, the length of the shortest run that only one of the two machines has. */
  readonly differsAt?: number;
  /** Why it is undecided, or caught without a property. */
  readonly reason?: string;
}
