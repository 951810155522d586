/** The runs that fit a scenario so far. Of those that no later line can tell apart, only the first is kept. */
import { List, Set as ValueSet } from "immutable";
import type { Condition } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { attempt, type EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { endingOf, type StepOutcome } from "../../asm/interpret/outcome.js";
import type { Behaviour, TakenStep } from "../explain/trace.js";

export interface Run {
  /** The run without its last step. It is absent at a start state. */
  readonly before?: Run;
  /** The last step, or the execution of `init`. */
  readonly last: StepOutcome;
}

/** The execution of `init`, and then each step. */
export function outcomesOf(run: Run): StepOutcome[] {
  const outcomes: StepOutcome[] = [];
  for (let one: Run | undefined = run; one; one = one.before) outcomes.push(one.last);
  return outcomes.reverse();
}

export function behaviourOf(run: Run, next?: TakenStep): Behaviour {
  const [start, ...steps] = outcomesOf(run);
  return { initial: start.state, sentAtStart: start.sent, steps: next ? [...steps, next] : steps };
}

/** The truth of an invariant in a run's last state, or of a `step` property on its last step. */
export function truthOf(
  interpreter: Interpreter,
  { kind, condition }: Condition,
  { before, last }: Run,
): boolean | EvalError {
  if (kind !== "step") return attempt(() => interpreter.evaluate(condition, last.state) as boolean);
  const old = before?.last.state;
  return !old || attempt(() => interpreter.evaluate(condition, endingOf(last), { old }) as boolean);
}

/** Collects runs that differ in their last state, or in the `step` properties that their last step keeps. */
export class DistinctRuns {
  readonly all: Run[] = [];
  private readonly seen = ValueSet<List<State | string>>().asMutable();

  constructor(
    private readonly interpreter: Interpreter,
    private readonly stepProperties: readonly Condition[],
  ) {}

  add(run: Run): void {
    const truths = this.stepProperties.map((property) => truthOf(this.interpreter, property, run));
    const kept = truths.map((truth) => (typeof truth === "boolean" ? Number(truth) : "?")).join("");
    const { size } = this.seen;
    if (this.seen.add(List([run.last.state, kept])).size > size) this.all.push(run);
  }
}
