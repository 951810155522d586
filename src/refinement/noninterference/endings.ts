import type { Rule } from "../../asm/core/model.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { Pairs } from "../../explorer/graph/tuples.js";
import { ClassifiedGraph, HIDDEN, ORIGIN } from "./classified.js";
import { type ClassifiedMachine, NO_ENDING } from "./machine.js";

/** A machine's steps, between states that also hold, and show, how the last public step ended. */
export class WithEndings extends ClassifiedGraph {
  /** A state of the machine, and an ending. */
  private readonly states: Pairs;
  private readonly observations: Pairs;

  constructor(
    private readonly machine: ClassifiedMachine,
    budget: Budget,
  ) {
    super(budget);
    [this.states, this.observations] = [new Pairs(budget), new Pairs(budget)];
    this.states.numberOfPair(ORIGIN, NO_ENDING);
  }

  /** The rule of the last public step with an ending, among these steps from `ORIGIN`. */
  lastRuleWithEnding(run: readonly number[]): Rule | undefined {
    const { machine } = this;
    const steps = run.map((step, i) => {
      const from = i === 0 ? ORIGIN : this.targets.items[run[i - 1]];
      return machine.firstStep(this.states.wordOf(from, 0)) + step - this.firstStep(from);
    });
    const last = steps.findLast((step) => machine.endingOf(step) !== NO_ENDING);
    return last === undefined ? undefined : machine.ruleOf(last);
  }

  protected expand(state: number): void {
    const { machine, states } = this;
    const [own, before] = [states.wordOf(state, 0), states.wordOf(state, 1)];
    for (let step = machine.firstStep(own), end = machine.endStep(own); step < end; step++) {
      const [event, reached] = [machine.events.items[step], machine.targets.items[step]];
      const ending = event === HIDDEN ? before : machine.endingOf(step);
      const target = states.numberOfPair(reached, ending);
      if (target === this.shown.length)
        this.shown.push(this.observations.numberOfPair(machine.shown.items[reached], ending));
      this.addStep(target, event, machine.secrets.items[step]);
    }
  }
}
