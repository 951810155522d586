import type { State } from "../../asm/core/value.js";
import { EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { BackwardSimulation, Breach } from "../../refinement/reference.js";
import type { AbstractView } from "../result.js";
import { type Blame, blameCondition } from "./blame.js";
import { assignmentsOf, variablesOf } from "./states.js";
import type { TypeTable } from "./type-table.js";

function relatedTo(simulation: BackwardSimulation, state: State): readonly State[] {
  const related = simulation.related(state);
  return related instanceof EvalError ? [] : related;
}

/** Explains an obligation that fails in `state`, or on the step into it. */
export function blameBreach(
  concrete: Interpreter,
  simulation: BackwardSimulation,
  breach: Breach,
  state: State,
): Blame {
  const { refinement } = simulation;
  const machine = refinement.abstract.name;
  const about = (message: string): Blame => ({ message, span: refinement.span, facts: [] });
  switch (breach.obligation) {
    case "totality":
      return about(`no state of ${machine} is related to this state`);
    case "initialisation":
      return about(`this start state is related to a state in which ${machine} cannot start`);
    case "correctness":
      return about(`${machine} cannot match the last step, either by a step or by standing still`);
    case "finalisation": {
      const related = relatedTo(simulation, state);
      const frame = concrete.frame(state, { abstract: related[0], refinement });
      const blame =
        refinement.finally && blameCondition(concrete.evaluator, { expr: refinement.finally, frame });
      if (blame === undefined) throw new Error("internal error: finalisation fails without a 'finally'");
      const verdict =
        related.length === 1
          ? `the only related state of ${machine} does not satisfy 'finally': `
          : `none of the ${related.length} related states of ${machine} satisfies 'finally': in the first, `;
      return { ...blame, message: verdict + blame.message };
    }
  }
}

export function abstractViewOf(
  simulation: BackwardSimulation,
  breach: Breach,
  states: readonly State[],
  types: TypeTable,
): AbstractView {
  const { abstract } = simulation;
  return {
    machine: abstract.machine.name,
    variables: variablesOf(abstract, types),
    related: states.map((state) =>
      relatedTo(simulation, state).map((related) => assignmentsOf(abstract, related)),
    ),
    ...("offending" in breach && { offending: breach.offending }),
  };
}
