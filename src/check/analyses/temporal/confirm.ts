/** Confirms on the interpreter a run that an analysis has found in the graph. */
import type { State } from "../../../asm/core/value.js";
import type { Outcome, StepOutcome } from "../../../asm/interpret/outcome.js";
import type { GraphRun } from "../../../explorer/graph/graph.js";
import type { Structure } from "../../../temporal/structure.js";
import { disagree } from "../../../trace/explain/confirm.js";
import { covers } from "./actions.js";
import type { Atom } from "./ground.js";
import type { Timing } from "./pauses.js";
import { isFairLasso, RunReader } from "./reference.js";
import type { MachineRuns } from "./runs.js";

export interface ConfirmedRun extends Timing {
  readonly start: StepOutcome;
  readonly states: readonly State[];
  readonly steps: readonly StepOutcome[];
}

/** Has the interpreter confirm the run and its fairness and, if they are given, the truth of the atoms along it. */
export function confirmRun(
  runs: MachineRuns,
  found: GraphRun,
  read?: { atoms: readonly Atom[]; structure: Structure },
): ConfirmedRun {
  const { interpreter } = runs;
  const { start: first, steps: taken, loop, pauses } = runs.traced(found);
  const numbers = [first, ...taken.map((step) => runs.steps.targets[step])];
  const states = numbers.map((state) => runs.state(state));
  const start = interpreter.startAt(states[0]) ?? disagree("the first state is no start state");
  const steps = taken.map((step, i) => {
    const action = runs.instances[runs.steps.labels[step]];
    const among = (test: (step: StepOutcome) => boolean): StepOutcome | undefined =>
      stepAmong(
        interpreter.stepsTo(states[i], states[i + 1], action.rule),
        (outcome) => covers(action, outcome.rule, outcome.args) && test(outcome),
      );
    return (
      among(({ lost }) => lost.length === 0) ??
      among(() => true) ??
      disagree(`'${action.rule.name}' does not lead to the state after step ${i + 1}`)
    );
  });
  const run = { start, states, steps, loop, pauses };
  if (read) {
    const { atoms, stepAtoms, labels } = read.structure;
    const reader = new RunReader(interpreter, run, interpreter);
    const agrees = (atom: Atom, i: number): boolean =>
      numbers.every((number, state) => {
        const set = stepAtoms?.get(i);
        const truth = set ? state > 0 && set[labels[taken[state - 1]]] === 1 : atoms[i][number] === 1;
        return reader.isTrue(atom, { state, isStill: state === 0 }) === truth;
      });
    if (!read.atoms.every(agrees)) disagree("an atom has another value");
  }
  if (loop !== undefined && !isFairLasso(interpreter, { ...run, loop })) disagree("the loop is not fair");
  return run;
}

function stepAmong(
  outcomes: Iterable<Outcome>,
  test: (step: StepOutcome) => boolean,
): StepOutcome | undefined {
  for (const outcome of outcomes) if (outcome.kind === "step" && test(outcome)) return outcome;
  return undefined;
}
