import { pinnedWords, type SystemSpec } from "../system.js";
import { Words, type Budget } from "./budget.js";
import { type GraphRun, type Graph, SearchTree } from "./graph.js";

/** How large a graph is likely to be. Its tables start at that size, and grow if need be. */
export interface GraphSizeHint {
  readonly states: number;
  readonly steps: number;
}

/** The hooks that `expandTo` calls. Each is called on the graph's own thread, for the states in their order. */
export interface Expansion {
  /** False leaves the state without steps. It may be asked before earlier states have been expanded. */
  readonly admits?: (state: number) => boolean;
  /** Called once `counts` has what the system counted for the steps of the state. */
  readonly expanded?: (state: number) => void;
  /** For a state that the system gives no steps: the label of a step to itself, if it is to have one. */
  readonly stay?: (state: number) => number | undefined;
}

/**
 * A transition system's states and steps, for questions about whole runs. It is explored on demand, and its states are
 * numbered as they are met. The system must have no checks but those for errors in steps.
 */
export abstract class StateGraph implements Graph {
  /** `load` puts a state here. */
  readonly current: Int32Array;
  abstract readonly starts: number;
  /** By step: where it leads, and its label. A step that changes nothing is among them. */
  readonly targets: Words;
  readonly labels: Words;
  /** The states with a step that met an error, and so has no successor, each with the labels of those steps. */
  readonly failing = new Map<number, number[]>();
  /** The system's own counters. Steps are not counted. */
  readonly counts: Float64Array;
  size = 0;
  protected readonly width: number;
  protected readonly states: Words;
  /** For each state, its first step and the one after its last; -1 until it is expanded. */
  protected readonly spans: Words;

  constructor(
    { width, counters }: SystemSpec,
    protected readonly budget: Budget,
    { states, steps }: GraphSizeHint = { states: 0, steps: 0 },
  ) {
    this.width = width;
    this.current = pinnedWords(width);
    this.counts = new Float64Array(counters);
    [this.targets, this.labels, this.states, this.spans] = [0, 1, 2, 3].map(() => new Words(budget));
    this.states.reserve(states * width);
    this.spans.reserve(2 * states);
    this.targets.reserve(steps);
    this.labels.reserve(steps);
  }

  load(state: number): void {
    const { current, width } = this;
    const { items } = this.states;
    for (let i = 0; i < width; i++) current[i] = items[state * width + i];
  }

  isExpanded(state: number): boolean {
    return this.spans.items[2 * state] >= 0;
  }

  /** Expanding a state may also replace `labels.items`. */
  firstStep(state: number): number {
    if (!this.isExpanded(state)) this.expandState(state);
    return this.spans.items[2 * state];
  }

  endStep(state: number): number {
    return this.spans.items[2 * state + 1];
  }

  /**
   * Expands, breadth first, every state that is fewer than `depth` steps from a start. Call it before anything else
   * expands a state. Gives their number: they are the first ones, and all of them if it is `size`.
   */
  expandTo(depth = Infinity, hooks: Expansion = {}): number {
    let expanded = 0;
    for (let level = 0; level < depth && expanded < this.size; level++) {
      const end = this.size;
      this.expandLevel(expanded, end, hooks);
      expanded = end;
    }
    return expanded;
  }

  /**
   * A shortest run to a state that has been met, along the steps of the states that are expanded. Its memory is not
   * charged, so that a counterexample which has been found is not lost to the budget.
   */
  shortestRunTo(goal: number): GraphRun {
    const tree = new SearchTree({ ...this.budget, charge: () => {} });
    const isMet = new Uint8Array(this.size).fill(1, 0, this.starts);
    for (let start = 0; start < this.starts; start++) tree.add(start);
    for (let node = 0; node < tree.size; node++) {
      const state = tree.states.items[node];
      if (state === goal) return tree.runTo(node);
      if (!this.isExpanded(state)) continue;
      for (let step = this.firstStep(state); step < this.endStep(state); step++) {
        const target = this.targets.items[step];
        if (isMet[target] === 0) tree.add(target, node, step);
        isMet[target] = 1;
      }
    }
    throw new Error("internal error: no run leads to a state of the graph");
  }

  /** Gives the state its steps. Other states may get theirs too. */
  protected abstract expandState(state: number): void;

  /** Gives these states their steps, in their order. They are the first that have none. */
  protected abstract expandLevel(from: number, to: number, hooks: Expansion): void;

  protected fail(state: number, label: number | undefined): void {
    const labels = this.failing.get(state) ?? [];
    if (label !== undefined && !labels.includes(label)) labels.push(label);
    this.failing.set(state, labels);
  }
}
