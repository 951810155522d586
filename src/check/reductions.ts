/** Decides which reductions a search may use, from what is asked of it. */
import type { ValuePacking } from "../asm/compile/layout.js";
import type { Machine, Property } from "../asm/core/model.js";
import type { Probe } from "../asm/core/probe.js";
import { ModelError } from "../asm/core/source.js";
import type { Instance } from "../asm/semantics/instance.js";
import { orderDependences, permutedTypes } from "../asm/symmetry/order.js";
import { DECLARED_SYMMETRY } from "../asm/symmetry/symmetry.js";
import type { Hit } from "../explorer/threads/search-worker.js";
import { REDUCTIONS } from "../reduction/all.js";
import { Chain, keepingDepths, leftOut, type Refutation } from "../reduction/chain.js";
import type { Origin, Reduction } from "../reduction/reduction.js";
import { analysisOf, isSearched } from "./deciders.js";
import type { SearchTask } from "./explore.js";
import type { SearchPlan } from "./plan.js";

/** The symmetry of `--symmetry`, which is refused before the search if it is not sound. */
const GIVEN_SYMMETRY: Reduction = {
  name: "symmetry",
  apply: (subject) => ({ subject: { ...subject, symmetry: DECLARED_SYMMETRY }, scope: [], detail: "" }),
};

/** Whether `--symmetry` has anything to permute. Throws a `ModelError` where it would not be sound. */
export function usesSymmetry(instance: Instance, machine: Machine, properties: readonly Property[]): boolean {
  if (permutedTypes(instance, machine).size === 0) return false;
  const refusals = orderDependences(instance, machine, properties);
  if (refusals.length > 0) throw new ModelError(refusals);
  return true;
}

export function chainOf(
  task: SearchTask,
  probes: readonly Probe[],
  packing?: ValuePacking,
  origin?: Origin,
): Chain {
  const { interpreter, properties, depth } = task;
  return new Chain(
    { interpreter, properties: properties.filter(isSearched), probes, depth, packing, origin },
    reductionsOf(task),
  );
}

function reductionsOf({ properties, symmetry, reduce, keepDepths, from }: SearchTask): readonly Reduction[] {
  if (!reduce) return symmetry ? [GIVEN_SYMMETRY] : [];
  const reductions = reduce === true ? REDUCTIONS : reduce;
  const analysed = from ? undefined : properties.find(analysisOf);
  if (analysed) {
    const reason = `'${analysed.name}' is about whole runs, and needs every state`;
    return reductions.map((reduction) => leftOut(reduction, reason));
  }
  if (!keepDepths) return reductions;
  return reductions.map((reduction) => keepingDepths(reduction, "it would change the depths of states"));
}

/** What these hits say against the assumptions of a chain. */
export function refutationIn(
  hits: readonly Hit[],
  { original }: Chain,
  { findings }: SearchPlan,
): Refutation {
  return {
    hasError: hits.some(({ check }) => findings.at(check)?.kind === "error"),
    probes: hits
      .map(({ check }) => check - findings.length)
      .filter((probe) => probe >= original.probes.length),
  };
}
