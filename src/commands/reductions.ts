/** What `--reduce` and `--symmetry` mean to the commands that run many searches, and whose answers they must not change. */
import { REDUCTIONS } from "../reduction/all.js";
import type { Reduction } from "../reduction/reduction.js";
import { symmetry } from "../reduction/symmetry/symmetry.js";
import type { CheckOptions } from "../result/options.js";
import type { PropertyResult } from "../result/result.js";

export type ReductionFlags = Pick<CheckOptions, "reduce" | "symmetry">;

/** The reductions to try, if a flag asks for any. Symmetry stands aside here where `mcheck check` would refuse it. */
export function reductionsFor(flags: ReductionFlags): readonly Reduction[] | undefined {
  if (flags.reduce) return REDUCTIONS;
  return flags.symmetry ? [symmetry] : undefined;
}

/** A reduction that stands aside for this reason, whatever the model. */
export function barred({ name }: Reduction, reason: string): Reduction {
  return { name, apply: () => ({ reason }) };
}

/** The same reductions, all barred. */
export function allBarred(
  reductions: readonly Reduction[] | undefined,
  reason: string,
): readonly Reduction[] | undefined {
  return reductions?.map((reduction) => barred(reduction, reason));
}

/** Why a search is not reduced if its answer is that a `reachable` has no witness by some level. */
export const ENDS_EARLIER =
  "a 'reachable' has no witness, and a reduced search may be complete at a lesser depth";

/** Whether a search was complete without a witness. An unreduced one may still have had levels to go. */
export function isUnreachable({ kind, verdict }: PropertyResult): boolean {
  return kind === "reachable" && verdict === "violated";
}
