/**
 * Trace inclusion observes states, but a result or an exception belongs to a step. So each step is split in two:
 * its first half leads to a point that shows the new state and the outcome, and its second to the new state alone.
 */
import { Words } from "../../explorer/graph/state-graph.js";
import type { InclusionGraph, ObservedGraph, InclusionRun } from "../../refinement/inclusion/inclusion.js";
import { type WorkCounter, NO_OUTCOME, type VersionSide } from "./side.js";
import { Tuples } from "./tuples.js";

/** In place of an outcome, it marks a state of the side itself. */
const SETTLED = -1;

export class HalfSteps implements InclusionGraph, ObservedGraph {
  readonly graph: InclusionGraph = this;
  readonly starts: number;
  readonly targets: Words;
  /** A node is a state of the side, and an outcome. */
  private readonly nodes: Tuples;
  private readonly pair = new Int32Array(2);
  /** For each node, its first step and the one after its last; -1 until it is expanded. */
  private readonly spans: Words;

  constructor(
    private readonly side: VersionSide,
    private readonly counter: WorkCounter,
  ) {
    [this.targets, this.spans] = [new Words(counter.budget), new Words(counter.budget)];
    this.nodes = new Tuples(2, counter.budget);
    this.starts = side.starts;
    for (let state = 0; state < side.starts; state++) this.numberIn(this.nodes, state, SETTLED);
  }

  readonly observe = (node: number): number => {
    const [state, outcome] = this.nodes.tupleOf(node);
    const shown = outcome === SETTLED ? NO_OUTCOME : outcome;
    return this.numberIn(this.counter.withOutcomes, this.side.observe(state), shown);
  };

  firstStep(node: number): number {
    const { spans, targets, side } = this;
    while (spans.length < 2 * node + 2) spans.push(-1);
    if (spans.items[2 * node] < 0) {
      spans.items[2 * node] = targets.length;
      const [state, outcome] = this.nodes.tupleOf(node);
      if (outcome !== SETTLED) targets.push(this.numberIn(this.nodes, state, SETTLED));
      else {
        for (let step = side.firstStep(state), end = side.endStep(state); step < end; step++)
          targets.push(this.numberIn(this.nodes, side.targets.items[step], side.outcomeOf(state, step)));
      }
      spans.items[2 * node + 1] = targets.length;
    }
    this.counter.work += 1 + this.endStep(node) - spans.items[2 * node];
    return spans.items[2 * node];
  }

  endStep(node: number): number {
    return this.spans.items[2 * node + 1];
  }

  /** The run of the side that a run of half steps stands for. */
  whole({ start, steps }: InclusionRun): InclusionRun {
    const taken: number[] = [];
    let node = start;
    for (const step of steps) {
      const [state, outcome] = this.nodes.tupleOf(node);
      if (outcome === SETTLED) taken.push(this.side.firstStep(state) + step - this.firstStep(node));
      node = this.targets.items[step];
    }
    return { start, steps: taken };
  }

  private numberIn(tuples: Tuples, first: number, second: number): number {
    this.pair[0] = first;
    this.pair[1] = second;
    return tuples.numberOf(this.pair);
  }
}
