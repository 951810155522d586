import type { Mutant, MutationResult, MutantStatus, Trial } from "./result.js";

/** A machine that is undecided might still catch the mutant, so that outranks surviving in another. */
const RANKING: readonly MutantStatus[] = ["caught", "undecided", "surviving", "equivalent"];

/** The mutants so far. A trial that is `undecided` without a reason is still to come. */
export interface PartialMutation extends Omit<MutationResult, "verdict" | "mutants"> {
  readonly mutants: readonly Omit<Mutant, "status">[];
}

/** `reason` says why the trials that are still to come never will. */
export function concludeMutation({ version, ...partial }: PartialMutation, reason?: string): MutationResult {
  const close = (trial: Trial): Trial =>
    trial.status === "undecided" ? { ...trial, reason: trial.reason ?? reason } : trial;
  const mutants = partial.mutants.map(({ trials, ...mutant }): Mutant => {
    const status = RANKING.find((rank) => trials.some((trial) => trial.status === rank)) as MutantStatus;
    const shown = status === "caught" ? trials.filter((trial) => trial.status === status) : trials.map(close);
    return { ...mutant, status, trials: shown };
  });
  const has = (status: MutantStatus): boolean => mutants.some((mutant) => mutant.status === status);
  const verdict = has("surviving") ? "surviving" : has("undecided") ? "undecided" : "caught";
  return { version, verdict, ...partial, mutants };
}
