/** A machine's runs as non-interference sees them. */

import type { Budget } from "../../explorer/graph/budget.js";
import { Words } from "../../explorer/graph/budget.js";
import { DerivedGraph } from "../../explorer/graph/graph.js";

/** The state before the start, whose steps are the starts. */
export const ORIGIN = 0;

/** The event of a step that the observer does not see. */
export const HIDDEN = -1;

/** A graph whose numbers for events, secrets and observations are equal just if what they stand for is. */
export abstract class ClassifiedGraph extends DerivedGraph {
  readonly starts = ORIGIN + 1;
  /** For each step, the rule and its public arguments, or `HIDDEN`. A start's event is its public statics. */
  readonly events: Words;
  /** For each step, the rule, all its arguments, and the secret variables afterwards. */
  readonly secrets: Words;
  /** For each state that has been met, its observation. */
  readonly shown: Words;
  /** The expanded states whose steps are not all known. */
  readonly unknown = new Set<number>();

  constructor(budget: Budget) {
    super(budget);
    [this.events, this.secrets, this.shown] = [0, 1, 2].map(() => new Words(budget));
    this.shown.push(-1);
  }

  /** Adds a step to the state that is being expanded. */
  protected addStep(target: number, event: number, secrets: number): void {
    this.targets.push(target);
    this.events.push(event);
    this.secrets.push(secrets);
  }
}
