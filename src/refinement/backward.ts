import type { Heap } from "../asm/compile/runtime/heap.js";

/** The abstract machine as generated code. Both functions leave each state in `to` and call `Backward.collect`. */
export interface AbstractCode {
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** The state before `init`. */
  readonly initial: Int32Array;
  readonly starts: () => void;
  readonly steps: () => void;
}

/** What `relate` gives for a body that meets an error. */
export const NO_RELATION = -1;

/**
 * The obligations of a backward simulation, at run time. An abstract state is the id of its words in the heap,
 * and a set of them the id of those ids, so generated code can memoise on them as on any other word.
 */
export class Backward {
  /** The states gathered so far. */
  private collected = new Int32Array(16);
  private count = 0;
  private hasFailed = false;
  private startStates: number | undefined;

  constructor(
    private readonly heap: Heap,
    private readonly abstract: AbstractCode,
  ) {}

  collect(): void {
    const { to } = this.abstract;
    if (this.count === this.collected.length) {
      this.compact();
      const roomier = new Int32Array(Math.max(16, 2 * this.count));
      roomier.set(this.collected.subarray(0, this.count));
      this.collected = roomier;
    }
    this.collected[this.count++] = this.heap.intern(to, to.length);
  }

  fail(): void {
    this.hasFailed = true;
  }

  /** The set of states that a refinement's body gives. */
  relate(body: () => void): number {
    this.hasFailed = false;
    const states = this.gather(body);
    return this.hasFailed ? NO_RELATION : states;
  }

  successors(state: number): number {
    this.load(state);
    return this.gather(this.abstract.steps);
  }

  load(state: number): void {
    const { from } = this.abstract;
    for (let i = 0; i < from.length; i++) from[i] = this.heap.words[state + 1 + i];
  }

  isInitialised(related: number): boolean {
    if (this.startStates === undefined) {
      this.abstract.from.set(this.abstract.initial);
      this.startStates = this.gather(this.abstract.starts);
    }
    const starts = this.startStates;
    return this.heap.members(related).every((state) => this.has(starts, state));
  }

  isCorrect(before: number, after: number, successors: (state: number) => number): boolean {
    const sources = this.heap.members(before);
    return this.heap
      .members(after)
      .every(
        (target) =>
          this.has(before, target) || sources.some((source) => this.has(successors(source), target)),
      );
  }

  private has(set: number, state: number): boolean {
    const { words } = this.heap;
    for (let low = set + 1, high = set + words[set]; low <= high;) {
      const middle = (low + high) >>> 1;
      if (words[middle] === state) return true;
      if (words[middle] < state) low = middle + 1;
      else high = middle - 1;
    }
    return false;
  }

  private gather(produce: () => void): number {
    this.count = 0;
    produce();
    this.compact();
    return this.heap.intern(this.collected, this.count);
  }

  /** Sorts what has been collected, and drops repeats. */
  private compact(): void {
    const { collected, count } = this;
    if (count < 2) return;
    collected.subarray(0, count).sort();
    this.count = 1;
    for (let i = 1; i < count; i++)
      if (collected[i] !== collected[i - 1]) collected[this.count++] = collected[i];
  }
}
