/**
 * A refinement by contracts that was not asked for by name is optional: it counts towards the verdict only once it is
 * settled. Released models have such refinements without the invariants that a proof of them needs, and `prove` must go
 * on passing those models.
 */
import type { Property } from "../../asm/core/model.js";
import type { PropertyProof } from "./result.js";

/** None is optional in a machine that has nothing else to prove. */
export function optionalAmong(provable: readonly Property[]): readonly Property[] {
  const contracts = provable.filter(({ kind }) => kind === "contract");
  return contracts.length < provable.length ? contracts : [];
}

/** The property is proved, or a run from a start state breaks it. */
export function isSettled({ verdict, counterexample }: PropertyProof): boolean {
  return verdict === "holds" || counterexample?.reachable === true;
}
