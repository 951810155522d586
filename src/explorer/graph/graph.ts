/** What the algorithms on graphs of states share: the interface of a graph, its runs, and the walk back to a root. */

import { Words, type Budget } from "./budget.js";

/** States and steps are numbered from 0. A state may get its steps only when they are first asked for. */
export interface Graph {
  /** The start states have the numbers below this. */
  readonly starts: number;
  /** For each step, the state that it leads to. */
  readonly targets: Words;
  /** The state's first step. It expands the state if need be, which may replace `targets.items`. */
  firstStep(state: number): number;
  /** The step after the last one of an expanded state. */
  endStep(state: number): number;
}

/** A start state, and the steps taken from it. With `loop`, the steps from that index on repeat for ever. */
export interface GraphRun {
  readonly start: number;
  readonly steps: readonly number[];
  readonly loop?: number;
}

/** Follows parent pointers from `last` to a node that has none, and gives the nodes with that root first. */
export function pathFromRoot<T>(last: T, parentOf: (node: T) => T | undefined): T[] {
  const path: T[] = [];
  for (let node: T | undefined = last; node !== undefined; node = parentOf(node)) path.push(node);
  return path.reverse();
}

/** The nodes that a search has met, numbered in that order. Each is a state, with the run that led to it. */
export class SearchTree {
  readonly states: Words;
  private readonly parents: Words;
  private readonly steps: Words;

  constructor(budget: Budget) {
    [this.states, this.parents, this.steps] = [0, 1, 2].map(() => new Words(budget));
  }

  get size(): number {
    return this.states.length;
  }

  /** Adds the node that `step` leads to from the node `parent`, or a root if `parent` is -1. Gives its number. */
  add(state: number, parent = -1, step = -1): number {
    this.states.push(state);
    this.parents.push(parent);
    this.steps.push(step);
    return this.size - 1;
  }

  /** The run from a root to the node, followed by the steps `after`. */
  runTo(node: number, after: readonly number[] = []): GraphRun {
    const parents = this.parents.items;
    const [root, ...rest] = pathFromRoot(node, (at) => (parents[at] < 0 ? undefined : parents[at]));
    return { start: this.states.items[root], steps: [...rest.map((at) => this.steps.items[at]), ...after] };
  }
}

/** A graph that is computed from another, one state at a time. */
export abstract class DerivedGraph implements Graph {
  abstract readonly starts: number;
  readonly targets: Words;
  /** For each state, its first step and the one after its last; -1 until it is expanded. */
  private readonly spans: Words;

  constructor(budget: Budget) {
    [this.targets, this.spans] = [new Words(budget), new Words(budget)];
  }

  firstStep(state: number): number {
    const { spans, targets } = this;
    while (spans.length < 2 * state + 2) spans.push(-1);
    if (spans.items[2 * state] < 0) {
      const first = targets.length;
      this.expand(state);
      spans.items[2 * state] = first;
      spans.items[2 * state + 1] = targets.length;
    }
    return spans.items[2 * state];
  }

  endStep(state: number): number {
    return this.spans.items[2 * state + 1];
  }

  /** Appends the targets of the state's steps to `targets`. */
  protected abstract expand(state: number): void;
}
