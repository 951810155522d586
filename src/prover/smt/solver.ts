/** What the prover needs of an SMT solver. The caller supplies one, so that the prover runs without Node. */

/** The Int and Bool constants of the solver's model, by name. One that is absent can have any value. */
export type Constants = ReadonlyMap<string, number | boolean>;

export type SolverAnswer =
  | { readonly kind: "unsat" }
  | { readonly kind: "sat"; readonly constants: Constants }
  /** The solver gave up, ran out of time, crashed or refused the script. */
  | { readonly kind: "unknown"; readonly reason: string };

export interface Solver {
  /**
   * Decides whether an SMT-LIB script of declarations and assertions is satisfiable. The promise never rejects.
   * `effort` limits the solver's own count of its work, which does not depend on the computer or its load.
   */
  check(script: string, seconds: number, effort?: number): Promise<SolverAnswer>;
}
