import {
  Halt,
  type Host,
  pinnedWords,
  type SystemFactory,
  type SystemSpec,
  type TransitionSystem,
} from "./system.js";

export interface Budget {
  /** Takes bytes from the memory budget. */
  readonly charge: (bytes: number) => void;
  /** Called often. It throws to end the work. */
  readonly poll: () => void;
}

/** The most entries in any of a graph's tables. */
const MAX_ENTRIES = 2 ** 31 - 1;

/** A list of 32-bit numbers that is charged to a budget as it grows. */
export class Words {
  items = new Int32Array(64);
  length = 0;

  constructor(private readonly budget: Budget) {}

  push(word: number): void {
    if (this.length === this.items.length) this.grow();
    this.items[this.length++] = word;
  }

  private grow(): void {
    if (this.length === MAX_ENTRIES)
      throw new Halt("limit", "the graph of states has more than 2^31 entries");
    const size = Math.min(2 * this.length, MAX_ENTRIES);
    this.budget.charge(4 * (size - this.length));
    const roomier = new Int32Array(size);
    roomier.set(this.items);
    this.items = roomier;
  }
}

/**
 * A transition system's states and steps, for questions about whole runs. It is explored on demand, on one thread.
 * States are numbered as they are met, so the same questions give the same numbers on every run.
 */
export class StateGraph {
  readonly system: TransitionSystem;
  /** `load` puts a state here. */
  readonly current: Int32Array;
  /** The start states have the numbers below this. */
  readonly starts: number;
  /** By step: where it leads, and its label. A step that changes nothing is among them. */
  readonly targets: Words;
  readonly labels: Words;
  /** The states with a step that met an error, and so has no successor. */
  readonly failing = new Set<number>();
  size = 0;
  private readonly width: number;
  private readonly states: Words;
  /** For each state, its first step and the one after its last; -1 until it is expanded. */
  private readonly spans: Words;
  private index = new Int32Array(1024);
  private expanding = -1;

  /** The system must have no checks but those for errors in steps. */
  constructor(
    spec: SystemSpec,
    factory: SystemFactory,
    private readonly budget: Budget,
  ) {
    this.width = spec.width;
    this.current = pinnedWords(spec.width);
    [this.targets, this.labels, this.states, this.spans] = [0, 1, 2, 3].map(() => new Words(budget));
    const next = pinnedWords(spec.width);
    const host: Host = {
      current: this.current,
      next,
      counts: new Float64Array(spec.counters),
      watched: new Uint8Array(spec.checks),
      charge: budget.charge,
      flag: () => void (this.expanding >= 0 && this.failing.add(this.expanding)),
      emit: (label) => {
        const target = this.numberOf(next);
        if (this.expanding < 0) return;
        this.targets.push(target);
        this.labels.push(label);
        if ((this.labels.length & 1023) === 0) budget.poll();
      },
    };
    this.system = factory(spec.data, host);
    this.system.start();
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

  /** Expands the state if need be, which may replace the `items` of `targets` and `labels`. */
  firstStep(state: number): number {
    if (!this.isExpanded(state)) this.expand(state);
    return this.spans.items[2 * state];
  }

  /** The step after the last one of an expanded state. */
  endStep(state: number): number {
    return this.spans.items[2 * state + 1];
  }

  /**
   * Expands, breadth first, every state that is fewer than `depth` steps from a start. Call it before anything else
   * expands a state. Gives their number: they are the first ones, and all of them if it is `size`. A state without
   * steps gets one to itself if `stay` gives a label for that.
   */
  expandTo(depth = Infinity, stay?: (state: number) => number | undefined): number {
    let state = 0;
    for (let level = 0; level < depth && state < this.size; level++) {
      for (const end = this.size; state < end; state++) {
        if ((state & 1023) === 0) this.budget.poll();
        const label = this.firstStep(state) === this.endStep(state) ? stay?.(state) : undefined;
        if (label === undefined) continue;
        this.targets.push(state);
        this.labels.push(label);
        this.spans.items[2 * state + 1]++;
      }
    }
    return state;
  }

  private expand(state: number): void {
    const first = this.targets.length;
    this.load(state);
    this.expanding = state;
    this.system.expand();
    this.spans.items[2 * state] = first;
    this.spans.items[2 * state + 1] = this.targets.length;
  }

  private numberOf(words: Int32Array): number {
    const { width, index } = this;
    const { items } = this.states;
    const mask = index.length - 1;
    let slot = hashOf(words, 0, width) & mask;
    for (; index[slot] !== 0; slot = (slot + 1) & mask) {
      const at = (index[slot] - 1) * width;
      let i = 0;
      while (i < width && items[at + i] === words[i]) i++;
      if (i === width) return index[slot] - 1;
    }
    for (let i = 0; i < width; i++) this.states.push(words[i]);
    this.spans.push(-1);
    this.spans.push(-1);
    index[slot] = ++this.size;
    if (2 * this.size > mask) this.growIndex();
    return this.size - 1;
  }

  private growIndex(): void {
    const { width } = this;
    this.budget.charge(4 * this.index.length);
    const index = (this.index = new Int32Array(2 * this.index.length));
    for (let state = 0; state < this.size; state++) {
      let slot = hashOf(this.states.items, state * width, width) & (index.length - 1);
      while (index[slot] !== 0) slot = (slot + 1) & (index.length - 1);
      index[slot] = state + 1;
    }
  }
}

function hashOf(words: Int32Array, from: number, length: number): number {
  let h = 0x2545f491;
  for (let i = 0; i < length; i++) {
    h = Math.imul(h ^ words[from + i], 0x9e3779b1);
    h ^= h >>> 15;
  }
  h = Math.imul(h, 0x85ebca6b);
  return h ^ (h >>> 16);
}
