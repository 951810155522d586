/** What the prover needs of an SMT solver. The caller supplies one, so that the prover runs without Node. */
import type { ConstantLookup } from "./script.js";

/** The Int and Bool constants of the solver's model, by name. One that is absent can have any value. */
export type Constants = ReadonlyMap<string, number | boolean>;

export type SolverAnswer =
  | { readonly kind: "unsat" }
  | { readonly kind: "sat"; readonly constants: Constants }
  /** The solver gave up, ran out of time, crashed or refused the script. */
  | { readonly kind: "unknown"; readonly reason: string };

/** The reason for `unknown` after which another try may do better: the effort was spent, or the search was incomplete. */
export const GAVE_UP = "the solver gave up";
export const OUT_OF_TIME = "the solver ran out of time";

export function unknown(reason: string): SolverAnswer {
  return { kind: "unknown", reason };
}

/** Variations of the solver's search. A query that is hard under one is often easy under another. */
export interface Heuristics {
  readonly seed: number;
  /** Quantifiers are instantiated only from candidate models, since matching their patterns can go on for ever. */
  readonly withoutMatching?: boolean;
}

export interface Solver {
  /**
   * Decides whether an SMT-LIB script of declarations and assertions is satisfiable. The promise never rejects.
   * `effort` limits the solver's own count of its work, which does not depend on the computer or its load.
   *
   * Several queries may be open. They must be answered in the order asked, each in a turn of the event loop of its own,
   * so that what the caller does next does not depend on which was quicker.
   */
  check(script: string, seconds: number, effort?: number, heuristics?: Heuristics): Promise<SolverAnswer>;
}

export function lookupIn(constants: Constants): ConstantLookup {
  return (name) => constants.get(name) ?? 0;
}
