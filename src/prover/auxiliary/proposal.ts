/** Auxiliary invariants, which the prover proposes by itself. They are assumed only as far as they are proved. */
import type { Condition, Machine } from "../../asm/core/model.js";
import type { Sizes } from "../proof/sizes.js";
import { proposeHistories } from "./history/propose.js";
import { proposeOccurrences } from "./occurrences.js";
import { proposeSigns } from "./signs.js";
import { proposeSupplies } from "./supplies.js";

export interface Proposal {
  /**
   * The given machine, perhaps with ghost variables after its own. It has the same variables and properties, as the same
   * objects, and rules of the same names and params in the same order. Without the ghost variables, its starts, steps
   * and errors must be those of the given machine: a proof takes that on trust.
   */
  readonly machine: Machine;
  /** Each clause of these is proved or dropped on its own. */
  readonly invariants: readonly Condition[];
}

/** `invariants` are those that the proof assumes so far. */
type Proposer = (machine: Machine, invariants: readonly Condition[], sizes: Sizes) => Proposal | undefined;

/** Each is given the machine and the invariants of those before it. */
const PROPOSERS: readonly Proposer[] = [proposeHistories, proposeSigns, proposeSupplies, proposeOccurrences];

export function propose(machine: Machine, given: readonly Condition[], sizes: Sizes): Proposal | undefined {
  let sum: Proposal | undefined;
  for (const proposer of PROPOSERS) {
    const earlier = sum?.invariants ?? [];
    const next = proposer(sum?.machine ?? machine, [...given, ...earlier], sizes);
    if (next) sum = { machine: next.machine, invariants: [...earlier, ...next.invariants] };
  }
  return sum;
}
