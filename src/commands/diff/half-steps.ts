/**
 * Trace inclusion observes states, but a result or an exception belongs to a step. So each step is split in two:
 * its first half leads to a point that shows the new state and the outcome, and its second to the new state alone.
 */
import { type Graph, DerivedGraph, type GraphRun } from "../../explorer/graph/graph.js";
import type { ObservedGraph } from "../../refinement/inclusion/inclusion.js";
import { type WorkCounter, NO_OUTCOME, type VersionSide } from "./side.js";
import { Tuples } from "../../explorer/graph/tuples.js";

/** The outcome of a node that stands for a state itself, and not for the middle of a step. */
const AFTER_STEP = -1;

export class HalfSteps extends DerivedGraph implements ObservedGraph {
  readonly graph: Graph = this;
  readonly starts: number;
  /** A node is a state of the side, and an outcome. */
  private readonly nodes: Tuples;
  private readonly pair = new Int32Array(2);

  constructor(
    private readonly side: VersionSide,
    private readonly counter: WorkCounter,
  ) {
    super(counter.budget);
    this.nodes = new Tuples(2, counter.budget);
    this.starts = side.starts;
    for (let state = 0; state < side.starts; state++) this.numberIn(this.nodes, state, AFTER_STEP);
  }

  readonly observe = (node: number): number => {
    const [state, outcome] = this.nodes.tupleOf(node);
    const shown = outcome === AFTER_STEP ? NO_OUTCOME : outcome;
    return this.numberIn(this.counter.withOutcomes, this.side.observe(state), shown);
  };

  override firstStep(node: number): number {
    const first = super.firstStep(node);
    this.counter.work += 1 + this.endStep(node) - first;
    return first;
  }

  protected expand(node: number): void {
    const { targets, side } = this;
    const [state, outcome] = this.nodes.tupleOf(node);
    if (outcome !== AFTER_STEP) return targets.push(this.numberIn(this.nodes, state, AFTER_STEP));
    for (let step = side.firstStep(state), end = side.endStep(state); step < end; step++)
      targets.push(this.numberIn(this.nodes, side.targets.items[step], side.outcomeOf(state, step)));
  }

  /** The run of the side that a run of half steps stands for. */
  whole({ start, steps }: GraphRun): GraphRun {
    const taken: number[] = [];
    let node = start;
    for (const step of steps) {
      const [state, outcome] = this.nodes.tupleOf(node);
      if (outcome === AFTER_STEP) taken.push(this.side.firstStep(state) + step - this.firstStep(node));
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
