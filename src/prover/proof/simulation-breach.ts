/** Judges a run on the interpreter by one obligation of a simulation. */
import type { State } from "../../asm/core/value.js";
import type { EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { ReferenceSimulation, SimulationViolation } from "../../refinement/simulation/reference.js";
import type { SimulationObligation } from "../encode/simulation/obligations.js";

/** How the run through `states` breaks the obligation, if it does. */
export function breachOf(
  interpreter: Interpreter,
  simulation: ReferenceSimulation,
  part: SimulationObligation["part"],
  states: readonly State[],
): SimulationViolation | EvalError | undefined {
  const { concreteSteps } = simulation.refinement;
  const [first, ...later] = states;
  const last = later.at(-1);
  if (last === undefined) {
    const { error, violations } = simulation.checkState(first, part === "initialisation");
    // Where states may be unrelated, only `initialisation` says that a start state may not.
    const counts = ({ obligation }: SimulationViolation): boolean =>
      obligation === part || (obligation === "totality" && concreteSteps > 1);
    return violations.find(counts) ?? error;
  }
  const isRelated = (state: State): boolean => simulation.statesFor(state).length > 0;
  if (!isRelated(first) || later.slice(0, -1).some(isRelated)) return undefined;
  if (part === "correctness") return simulation.checkStep(first, last);
  if (isRelated(last)) return undefined;
  const [outcome] = later.length < concreteSteps ? interpreter.steps(last) : [];
  return outcome === undefined ? { obligation: "totality" } : undefined;
}
