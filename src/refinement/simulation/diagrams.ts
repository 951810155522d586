import type { Refinement } from "../../asm/core/model.js";
import { type Budget, type StateGraph, Words } from "../../explorer/graph/state-graph.js";

/** What a simulation says of a graph's states. A set of abstract states is a number, and 0 if it is empty. */
export interface Obligations {
  related(state: number): number;
  members(set: number): Iterable<number>;
  finalises(state: number): boolean;
  isCorrect(before: number, after: number): boolean;
  /** See `Simulator.stuck`. */
  stuck(before: number, after: number): readonly number[];
  /** Asked of a state without steps in the graph: false if a bound or an error removed them. */
  isDeadEnd(state: number): boolean;
}

/** A run that breaks an obligation, as steps of the graph. */
export interface Flaw {
  readonly obligation: "totality" | "correctness" | "finalisation" | "divergence";
  readonly start: number;
  readonly steps: readonly number[];
  readonly loop?: number;
}

/** About what an entry of a `Map` takes. */
const ENTRY_BYTES = 80;

/** The search for a loop stands at a node, where the abstract machine has been in `abstract` all along. */
interface Visit {
  readonly node: number;
  readonly abstract: number;
  /** The step being followed. */
  step: number;
}

/**
 * Cuts a graph's runs into diagrams. A node is a state that has related states, or else a state within a diagram,
 * with the set related to where that began and the steps taken since. Start states must have been judged.
 */
export class Diagrams {
  /** By node. `sets` has the related states of the node itself, or of where its diagram began. */
  private readonly states: Words;
  private readonly sets: Words;
  private readonly taken: Words;
  private readonly parents: Words;
  private readonly arrivals: Words;
  /** By state: its related states, and if it has any, its node or -1. */
  private readonly related: Words;
  private readonly nodes: Words;
  private readonly inner = new Map<string, number>();
  private expanded = 0;

  constructor(
    private readonly graph: StateGraph,
    private readonly obligations: Obligations,
    private readonly refinement: Pick<Refinement, "concreteSteps">,
    private readonly budget: Budget,
  ) {
    [this.states, this.sets, this.taken, this.parents, this.arrivals, this.related, this.nodes] = Array.from(
      { length: 7 },
      () => new Words(budget),
    );
  }

  /** A shortest run of at most `depth` steps that breaks totality, correctness or finalisation. */
  firstBreach(depth = Infinity): Flaw | undefined {
    for (let state = 0; state < this.graph.starts; state++) this.nodeFor(state, -1, -1);
    for (let level = 0; level < depth && this.expanded < this.states.length; level++) {
      for (const end = this.states.length; this.expanded < end; this.expanded++) {
        const flaw = this.expand(this.expanded);
        if (flaw) return flaw;
      }
    }
    return undefined;
  }

  /** A lasso, among the nodes that `firstBreach` expanded, on whose loop some abstract state can only stand still. */
  divergence(): Flaw | undefined {
    const { graph, budget } = this;
    /** By abstract state and node: the place on the stack, or -1 once no loop goes through it. */
    const places = new Map<string, number>();
    const stack: Visit[] = [];
    const enter = (node: number, abstract: number): void => {
      budget.charge(ENTRY_BYTES);
      places.set(`${abstract} ${node}`, stack.length);
      stack.push({ node, abstract, step: graph.firstStep(this.states.items[node]) - 1 });
    };
    for (let root = 0; root < this.expanded; root++) {
      if (this.taken.items[root] > 0) continue;
      const set = this.sets.items[root];
      for (const abstract of this.obligations.members(set)) {
        if (!places.has(`${abstract} ${root}`)) enter(root, abstract);
        for (let top; (top = stack.at(-1));) {
          budget.poll();
          if (++top.step === graph.endStep(this.states.items[top.node])) {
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

  /** Turns the loop so that it begins where a diagram does, as near to a start as may be. */
  private lasso(loop: readonly Visit[]): Flaw {
    const entry = loop
      .filter(({ node }) => this.taken.items[node] === 0)
      .reduce((a, b) => (b.node < a.node ? b : a));
    const at = loop.indexOf(entry);
    const steps = [...loop.slice(at), ...loop.slice(0, at)].map(({ step }) => step);
    const flaw = this.flaw("divergence", entry.node, steps);
    return { ...flaw, loop: flaw.steps.length - steps.length };
  }

  private expand(node: number): Flaw | undefined {
    const { graph, obligations } = this;
    const state = this.states.items[node];
    this.budget.poll();
    for (let step = graph.firstStep(state); step < graph.endStep(state); step++) {
      const target = graph.targets.items[step];
      const known = this.states.length;
      const next = this.nodeFor(target, node, step);
      const taken = this.taken.items[next];
      if (taken === 0 && !obligations.isCorrect(this.sets.items[node], this.sets.items[next]))
        return this.flaw("correctness", node, [step]);
      if (next < known) continue;
      if (taken === 0 && !obligations.finalises(target)) return this.flaw("finalisation", node, [step]);
      if (taken >= this.refinement.concreteSteps || (taken > 0 && this.isDeadEnd(target)))
        return this.flaw("totality", node, [step]);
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
      this.states.push(state);
      this.sets.push(set);
      this.taken.push(taken);
      this.parents.push(parent);
      this.arrivals.push(step);
      return this.states.length - 1;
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

  private flaw(obligation: Flaw["obligation"], node: number, after: readonly number[]): Flaw {
    const steps: number[] = [];
    for (; this.parents.items[node] >= 0; node = this.parents.items[node])
      steps.push(this.arrivals.items[node]);
    return { obligation, start: this.states.items[node], steps: [...steps.reverse(), ...after] };
  }
}
