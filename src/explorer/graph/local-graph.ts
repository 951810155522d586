import { hashOf } from "../hash.js";
import { createHost } from "../host.js";
import type { SystemFactory, SystemSpec, TransitionSystem } from "../system.js";
import type { Budget } from "./budget.js";
import { type Expansion, type GraphSizeHint, StateGraph } from "./state-graph.js";

/** Successors that are looked up together. */
const BATCH = 256;

/** A graph that one thread explores, with an index of its own. It expands only the states that it is asked about. */
export class LocalGraph extends StateGraph {
  readonly starts: number;
  private readonly system: TransitionSystem;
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

  constructor(spec: SystemSpec, factory: SystemFactory, budget: Budget, expected?: GraphSizeHint) {
    super(spec, budget, expected);
    this.batch = new Int32Array(BATCH * spec.width);
    const slots = 2 ** Math.min(Math.ceil(Math.log2(2 * (expected?.states ?? 0))), 30);
    if (slots > this.index.length) this.growIndex(slots);
    const host = createHost(spec, {
      current: this.current,
      counts: this.counts,
      charge: budget.charge,
      flag: (_check, label) => this.expanding >= 0 && this.fail(this.expanding, label),
      emit: (label) => this.add(host.next, label),
    });
    this.system = factory(spec.data, host);
    this.system.start();
    this.numberWaiting();
    this.starts = this.size;
  }

  protected expandState(state: number): void {
    this.expand(state);
    this.numberWaiting();
  }

  protected expandLevel(from: number, to: number, { admits, expanded, stay }: Expansion): void {
    for (let state = from; state < to; state++) {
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

  /** Leaves the last steps without their targets until `numberWaiting` is called. */
  private expand(state: number): void {
    const first = this.labels.length;
    this.load(state);
    this.expanding = state;
    this.system.expand();
    this.spans.items[2 * state] = first;
    this.spans.items[2 * state + 1] = this.labels.length;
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
