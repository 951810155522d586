/** Checks on a graph what a simulation asks of several steps together: diagrams, and the absence of divergence. */

import type { Refinement } from "../../asm/core/model.js";
import { Words, type Budget } from "../../explorer/graph/budget.js";
import { type GraphRun, type Graph, SearchTree } from "../../explorer/graph/graph.js";

/**
 * What a simulation says about the states of a graph. Each set of abstract states has a number, and the empty set
 * has 0.
 */
export interface Obligations {
  related(state: number): number;
  members(set: number): Iterable<number>;
  finalises(state: number): boolean;
  isCorrect(before: number, after: number): boolean;
  /** See `Simulator.stuck`. */
  stuck(before: number, after: number): readonly number[];
  /** Whether a state without steps in the graph really has none. It is false if a bound or an error removed them. */
  isDeadEnd(state: number): boolean;
}

/** A run that breaks an obligation, as steps of the graph. */
export interface ViolatingRun extends GraphRun {
  readonly obligation: "totality" | "correctness" | "finalisation" | "divergence";
}

/** About what an entry of a `Map` takes. */
const ENTRY_BYTES = 80;

/** A frame of the depth-first search for a loop on which the abstract machine stays in the state `abstract`. */
interface Visit {
  readonly node: number;
  readonly abstract: number;
  /** The step being followed. */
  step: number;
}

/**
 * Divides a graph's runs into diagrams, each of which goes from one state with related states to the next. Such a
 * state is one node. A state within a diagram has a node for each set related to the diagram's first state and each
 * number of steps since. The start states must have been checked already.
 */
export class Diagrams {
  private readonly tree: SearchTree;
  /** For each node, the abstract states that are related to its own state, or to the state where its diagram began. */
  private readonly sets: Words;
  /** For each node, the steps taken since its diagram began. It is 0 if its own state has related states. */
  private readonly taken: Words;
  /**
   * For each state, the set of its related states and, if that is not empty, its node. Both are -1 until they are
   * known.
   */
  private readonly related: Words;
  private readonly nodes: Words;
  private readonly inner = new Map<string, number>();
  private expanded = 0;

  constructor(
    private readonly graph: Graph,
    private readonly obligations: Obligations,
    private readonly refinement: Pick<Refinement, "concreteSteps">,
    private readonly budget: Budget,
  ) {
    this.tree = new SearchTree(budget);
    [this.sets, this.taken, this.related, this.nodes] = [0, 1, 2, 3].map(() => new Words(budget));
  }

  /** A shortest run of at most `depth` steps that breaks totality, correctness or finalisation. */
  firstViolation(depth = Infinity): ViolatingRun | undefined {
    for (let state = 0; state < this.graph.starts; state++) this.nodeFor(state, -1, -1);
    for (let level = 0; level < depth && this.expanded < this.tree.size; level++) {
      for (const end = this.tree.size; this.expanded < end; this.expanded++) {
        const violation = this.expand(this.expanded);
        if (violation) return violation;
      }
    }
    return undefined;
  }

  /** A lasso, among the nodes that `firstViolation` expanded, on whose loop some abstract state can only stand still. */
  divergence(): ViolatingRun | undefined {
    const { graph, budget } = this;
    /** For each abstract state and node, its index on the stack, or -1 once it is known to lie on no loop. */
    const places = new Map<string, number>();
    const stack: Visit[] = [];
    const enter = (node: number, abstract: number): void => {
      budget.charge(ENTRY_BYTES);
      places.set(`${abstract} ${node}`, stack.length);
      stack.push({ node, abstract, step: graph.firstStep(this.tree.states.items[node]) - 1 });
    };
    for (let root = 0; root < this.expanded; root++) {
      if (this.taken.items[root] > 0) continue;
      const set = this.sets.items[root];
      for (const abstract of this.obligations.members(set)) {
        if (!places.has(`${abstract} ${root}`)) enter(root, abstract);
        for (let top; (top = stack.at(-1));) {
          budget.poll();
          if (++top.step === graph.endStep(this.tree.states.items[top.node])) {
            places.set(`${abstract} ${top.node}`, -1);
            stack.pop();
            continue;
          }
          const next = this.nodeFor(graph.targets.items[top.step], top.node, top.step);
          if (next >= this.expanded || !this.standsStill(top, next)) continue;
          const place = places.get(`${abstract} ${next}`);
          if (place === undefined) enter(next, abstract);
          else if (place >= 0) return this.lasso(stack.slice(place));
        }
      }
    }
    return undefined;
  }

  private standsStill({ node, abstract }: Visit, next: number): boolean {
    const { items } = this.sets;
    return this.taken.items[next] > 0 || this.obligations.stuck(items[node], items[next]).includes(abstract);
  }

  /** Rotates the loop so that it begins where a diagram does, as near to a start state as possible. */
  private lasso(loop: readonly Visit[]): ViolatingRun {
    const entry = loop
      .filter(({ node }) => this.taken.items[node] === 0)
      .reduce((a, b) => (b.node < a.node ? b : a));
    const at = loop.indexOf(entry);
    const steps = [...loop.slice(at), ...loop.slice(0, at)].map(({ step }) => step);
    const violation = this.violation("divergence", entry.node, steps);
    return { ...violation, loop: violation.steps.length - steps.length };
  }

  private expand(node: number): ViolatingRun | undefined {
    const { graph, obligations } = this;
    const state = this.tree.states.items[node];
    this.budget.poll();
    for (let step = graph.firstStep(state); step < graph.endStep(state); step++) {
      const target = graph.targets.items[step];
      const known = this.tree.size;
      const next = this.nodeFor(target, node, step);
      const taken = this.taken.items[next];
      if (taken === 0 && !obligations.isCorrect(this.sets.items[node], this.sets.items[next]))
        return this.violation("correctness", node, [step]);
      if (next < known) continue;
      if (taken === 0 && !obligations.finalises(target)) return this.violation("finalisation", node, [step]);
      if (taken >= this.refinement.concreteSteps || (taken > 0 && this.isDeadEnd(target)))
        return this.violation("totality", node, [step]);
    }
    return undefined;
  }

  private isDeadEnd(state: number): boolean {
    return this.graph.firstStep(state) === this.graph.endStep(state) && this.obligations.isDeadEnd(state);
  }

  /** The node that a step from `parent` to `state` leads to. */
  private nodeFor(state: number, parent: number, step: number): number {
    const { related, nodes } = this;
    while (related.length <= state) {
      related.push(-1);
      nodes.push(-1);
    }
    if (related.items[state] < 0) related.items[state] = this.obligations.related(state);
    const add = (set: number, taken: number): number => {
      this.sets.push(set);
      this.taken.push(taken);
      return this.tree.add(state, parent, step);
    };
    if (related.items[state] !== 0) {
      if (nodes.items[state] < 0) nodes.items[state] = add(related.items[state], 0);
      return nodes.items[state];
    }
    const [set, taken] = [this.sets.items[parent], this.taken.items[parent] + 1];
    const key = `${state} ${set} ${taken}`;
    if (!this.inner.has(key)) {
      this.budget.charge(ENTRY_BYTES);
      this.inner.set(key, add(set, taken));
    }
    return this.inner.get(key) as number;
  }

  private violation(
    obligation: ViolatingRun["obligation"],
    node: number,
    after: readonly number[],
  ): ViolatingRun {
    return { obligation, ...this.tree.runTo(node, after) };
  }
}
