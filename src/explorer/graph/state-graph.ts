import { hashOf } from "../hash.js";
import { createHost } from "../host.js";
import type { SystemFactory, SystemSpec, TransitionSystem } from "../system.js";
import { Words, type Budget } from "./budget.js";
import { type GraphRun, type Graph, SearchTree } from "./graph.js";

/** How large a graph is likely to be. Its tables start at that size, and grow if need be. */
export interface GraphSizeHint {
  readonly states: number;
  readonly steps: number;
}

/** The hooks that `expandTo` calls for each state. */
export interface Expansion {
  /** False leaves the state without steps. */
  readonly admits?: (state: number) => boolean;
  /** Called once the system has made the steps of the state. */
  readonly expanded?: (state: number) => void;
  /** For a state that the system gives no steps: the label of a step to itself, if it is to have one. */
  readonly stay?: (state: number) => number | undefined;
}

/** Successors that are looked up together. */
const BATCH = 256;

/**
 * A transition system's states and steps, for questions about whole runs. It is explored on demand, on one thread.
 * States are numbered as they are met, so the same questions give the same numbers on every run.
 */
export class StateGraph implements Graph {
  readonly system: TransitionSystem;
  /** `load` puts a state here. */
  readonly current: Int32Array;
  readonly starts: number;
  /** By step: where it leads, and its label. A step that changes nothing is among them. */
  readonly targets: Words;
  readonly labels: Words;
  /** The states with a step that met an error, and so has no successor, each with the labels of those steps. */
  readonly failing = new Map<number, number[]>();
  /** The system's own counters. Steps are not counted. */
  readonly counts: Float64Array;
  size = 0;
  private readonly width: number;
  private readonly states: Words;
  /** For each state, its first step and the one after its last; -1 until it is expanded. */
  private readonly spans: Words;
  /**
   * The hash index. An empty entry is 0. Any other holds a state's number plus 1 in its low bits, as many as choose
   * a slot, and the rest of the state's hash above them.
   */
  private index = new Int32Array(4 * BATCH);
  /** The states that wait for their numbers. */
  private readonly batch: Int32Array;
  private readonly hashes = new Int32Array(BATCH);
  private readonly entries = new Int32Array(BATCH);
  private readonly differences = new Int32Array(BATCH);
  private waiting = 0;
  private expanding = -1;

  /** The system must have no checks but those for errors in steps. */
  constructor(
    spec: SystemSpec,
    factory: SystemFactory,
    private readonly budget: Budget,
    expected?: GraphSizeHint,
  ) {
    this.width = spec.width;

    [this.targets, this.labels, this.states, this.spans] = [0, 1, 2, 3].map(() => new Words(budget));
    this.batch = new Int32Array(BATCH * spec.width);
    if (expected) this.reserve(expected);
    const host = createHost(spec, {
      charge: budget.charge,
      flag: (_check, label) => this.fail(label),
      emit: (label) => this.add(host.next, label),
    });
    this.current = host.current;
    this.counts = host.counts;
    this.system = factory(spec.data, host);
    this.system.start();
    this.numberWaiting();
    this.starts = this.size;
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
    if (!this.isExpanded(state)) {
      this.expand(state);
      this.numberWaiting();
    }
    return this.spans.items[2 * state];
  }

  endStep(state: number): number {
    return this.spans.items[2 * state + 1];
  }

  /**
   * Expands, breadth first, every state that is fewer than `depth` steps from a start. Call it before anything else
   * expands a state. Gives their number: they are the first ones, and all of them if it is `size`.
   */
  expandTo(depth = Infinity, { admits, expanded, stay }: Expansion = {}): number {
    let state = 0;
    for (let level = 0; level < depth && state < this.size; level++) {
      for (const end = this.size; state < end; state++) {
        if ((state & 1023) === 0) this.budget.poll(1024);
        const first = this.labels.length;
        if (admits && !admits(state)) {
          this.spans.items.fill(first, 2 * state, 2 * state + 2);
          continue;
        }
        this.expand(state);
        expanded?.(state);
        const label = this.labels.length === first ? stay?.(state) : undefined;
        if (label === undefined) continue;
        this.load(state);
        this.add(this.current, label);
        this.spans.items[2 * state + 1]++;
      }
      this.numberWaiting();
    }
    return state;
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

  private reserve({ states, steps }: GraphSizeHint): void {
    this.states.reserve(states * this.width);
    this.spans.reserve(2 * states);
    this.targets.reserve(steps);
    this.labels.reserve(steps);
    const slots = 2 ** Math.min(Math.ceil(Math.log2(2 * states)), 30);
    if (slots > this.index.length) this.growIndex(slots);
  }

  /** Leaves the last steps without their targets until `settle` is called. */
  private expand(state: number): void {
    const first = this.labels.length;
    this.load(state);
    this.expanding = state;
    this.system.expand();
    this.spans.items[2 * state] = first;
    this.spans.items[2 * state + 1] = this.labels.length;
  }

  private fail(label: number | undefined): void {
    if (this.expanding < 0) return;
    const labels = this.failing.get(this.expanding) ?? [];
    if (label !== undefined && !labels.includes(label)) labels.push(label);
    this.failing.set(this.expanding, labels);
  }

  /** Adds a step, or a start state if none has been expanded. */
  private add(words: Int32Array, label: number): void {
    const { width, batch } = this;
    const at = this.waiting * width;
    for (let i = 0; i < width; i++) batch[at + i] = words[i];
    if (this.expanding >= 0) this.labels.push(label);
    if (++this.waiting === BATCH) this.numberWaiting();
  }

  /**
   * Numbers the waiting states in their order. Short passes, whose cache misses overlap, guess each one's number from
   * its hash and compare the whole states; a wrong guess gets a full search.
   */
  private numberWaiting(): void {
    const { width, batch, hashes, entries, differences, waiting, targets } = this;
    const isStep = this.expanding >= 0;
    if (2 * this.size > this.index.length) this.growIndex(2 * this.index.length);
    const { index } = this;
    const { items } = this.states;
    const mask = index.length - 1;
    for (let i = 0; i < waiting; i++) hashes[i] = hashOf(batch, i * width, width);
    for (let i = 0; i < waiting; i++) entries[i] = index[hashes[i] & mask];
    for (let i = 0; i < waiting; i++) {
      const hash = hashes[i];
      let entry = entries[i];
      for (let slot = hash & mask; entry !== 0 && ((entry ^ hash) & ~mask) !== 0;)
        entry = index[++slot & mask];
      entries[i] = (entry & mask) - 1;
    }
    for (let i = 0; i < waiting; i++) {
      const guess = entries[i];
      let difference = guess >> 31;
      const at = (guess & ~difference) * width;
      for (let w = 0; w < width; w++) difference |= items[at + w] ^ batch[i * width + w];
      differences[i] = difference;
    }
    for (let i = 0; i < waiting; i++) {
      const state = differences[i] === 0 ? entries[i] : this.numberOf(i * width, hashes[i]);
      if (isStep) targets.push(state);
    }
    this.waiting = 0;
    this.budget.poll();
  }

  /** The number of the state at this place in the batch. */
  private numberOf(from: number, hash: number): number {
    const { width, index, batch } = this;
    const { items } = this.states;
    const mask = index.length - 1;
    let slot = hash & mask;
    for (let entry; (entry = index[slot]) !== 0; slot = (slot + 1) & mask) {
      if (((entry ^ hash) & ~mask) !== 0) continue;
      const state = (entry & mask) - 1;
      let i = 0;
      while (i < width && items[state * width + i] === batch[from + i]) i++;
      if (i === width) return state;
    }
    for (let i = 0; i < width; i++) this.states.push(batch[from + i]);
    this.spans.push(-1);
    this.spans.push(-1);
    index[slot] = (hash & ~mask) | ++this.size;
    return this.size - 1;
  }

  private growIndex(slots: number): void {
    const { width, size } = this;
    const { items } = this.states;
    const mask = slots - 1;
    this.budget.charge(4 * (slots - this.index.length));
    const index = (this.index = new Int32Array(slots));
    for (let state = 0; state < size; state++) {
      const hash = hashOf(items, state * width, width);
      let slot = hash & mask;
      while (index[slot] !== 0) slot = (slot + 1) & mask;
      index[slot] = (hash & ~mask) | (state + 1);
    }
  }
}
