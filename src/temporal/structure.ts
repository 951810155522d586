import type { Budget } from "../explorer/graph/budget.js";
import type { GraphRun } from "../explorer/graph/graph.js";

/**
 * A Kripke structure with fairness. It holds a `Graph` that is fully expanded, in flat arrays which the inner loops
 * read directly. Runs are infinite, so a state without steps lies on none.
 */
export interface Structure {
  readonly size: number;
  /** The start states have the numbers below this. */
  readonly starts: number;
  /** The steps of state `s` are those from `first[s]` up to `first[s + 1]`. */
  readonly first: Int32Array;
  /** By step. */
  readonly targets: Int32Array;
  readonly labels: Int32Array;
  /** Every label is less than this. */
  readonly labelCount: number;
  readonly atoms: readonly StateSet[];
  /**
   * The atoms that speak of the last step, each with 1 for the labels of the steps after which it is true. They are
   * false at the start of a run, and their entries in `atoms` are not read.
   */
  readonly stepAtoms?: ReadonlyMap<number, Uint8Array>;
  readonly fairness: readonly Constraint[];
  /** The labels of a state's steps that have an error. Such a step leads nowhere, but fairness counts it as enabled. */
  readonly failing?: (state: number) => readonly number[] | undefined;
}

/** 1 for each member, and 0 for every other state. */
export type StateSet = Uint8Array;

export type Constraint =
  /**
   * A step with one of the labels is taken infinitely often, if one is always enabled (weak) or infinitely often
   * (strong).
   */
  | { readonly kind: "weak" | "strong"; readonly labels: readonly number[] }
  /** The run visits `states` infinitely often. */
  | { readonly kind: "justice"; readonly states: StateSet }
  /** If the run visits `given` infinitely often, it also visits `states` infinitely often. */
  | { readonly kind: "compassion"; readonly given: StateSet; readonly states: StateSet };

/** What is known of a machine's runs, where a structure has only some of them. */
export interface Frontier {
  /** The states from which the machine is known to have a fair run, even if the structure shows none. */
  readonly viable: StateSet;
  /** The states in which the machine may have steps that the structure lacks. */
  readonly open: StateSet;
}

export type TemporalAnswer =
  /** `vacuous` means that no run is fair, and `unknown` that the verdict depends on what the structure lacks. */
  | { readonly verdict: "holds" | "vacuous" | "unknown" }
  /** `first` is the counterexample to the first conjunct that has one, and for LTL a lasso. `run` may be a better one. */
  | { readonly verdict: "violated"; readonly run: GraphRun; readonly first?: GraphRun };

/** A budget's `poll` is called when a counter has none of these bits. */
export const POLL_MASK = 0xfff;

export function newWords(budget: Budget, length: number): Int32Array {
  budget.charge(4 * length);
  return new Int32Array(length);
}

export function newSet(budget: Budget, size: number): StateSet {
  budget.charge(size);
  return new Uint8Array(size);
}

/**
 * Gives a function that runs `work` on a budget for scratch memory. Nothing that `work` allocates may outlive it,
 * so later calls reuse what was charged, and `budget` pays only for the largest call.
 */
export function scratchBudget(budget: Budget): <T>(work: (budget: Budget) => T) => T {
  let paid = 0;
  return (work) => {
    let used = 0;
    const charge = (bytes: number): void => {
      used += bytes;
      if (used > paid) budget.charge(used - paid);
      paid = Math.max(paid, used);
    };
    return work({ charge, poll: budget.poll });
  };
}
