import type { Heap } from "../../asm/compile/runtime/heap.js";
import { forEachState } from "../../asm/compile/runtime/states.js";

/** The abstract machine as generated code. Both functions leave each state in `to` and call `Simulator.collect`. */
export interface AbstractCode {
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** The state before `init`. */
  readonly initial: Int32Array;
  readonly starts: () => void;
  readonly steps: () => void;
  /** `Simulator.successors`, through a memo. */
  readonly successors: (state: number) => number;
}

export interface Diagram {
  readonly isForward: boolean;
  /** How many steps the abstract machine may take. */
  readonly least: number;
  readonly most: number;
}

/** What `relate` gives for a body that meets an error. */
export const NO_RELATION = -1;

/**
 * The run-time support for the compiled obligations of a simulation. An abstract state is interned in the heap and
 * known by its id, and so is a set of such ids. Generated code can then memoise on both as on any other word.
 */
export class Simulator {
  /** The states gathered so far. */
  private collected = new Int32Array(16);
  private count = 0;
  private hasFailed = false;
  private startStates: number | undefined;

  constructor(
    private readonly heap: Heap,
    private readonly abstract: AbstractCode,
    private readonly diagram: Diagram,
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

  isStart(state: number): boolean {
    const { initial, from, starts } = this.abstract;
    this.startStates ??= this.gather(() => forEachState(initial, from, starts));
    return this.has(this.startStates, state);
  }

  isInitialised(related: number): boolean {
    const isStart = (state: number): boolean => this.isStart(state);
    const states = this.heap.members(related);
    return this.diagram.isForward ? states.some(isStart) : states.every(isStart);
  }

  isCorrect(before: number, after: number): boolean {
    const { isForward, least } = this.diagram;
    const { words } = this.heap;
    const obliged = isForward ? before : after;
    for (let i = obliged + words[obliged]; i > obliged; i--) {
      if (least === 0 && this.has(isForward ? after : before, words[i])) continue;
      if (!this.moves(words[i], before, after)) return false;
    }
    return true;
  }

  /** The states by which the abstract machine can match a correct diagram only by standing still. */
  stuck(before: number, after: number): number[] {
    const obliged = this.heap.members(this.diagram.isForward ? before : after);
    return [...obliged].filter((state) => !this.moves(state, before, after));
  }

  /** Whether one step or more lead from `state` into `after` (forward), or from `before` to `state` (backward). */
  private moves(state: number, before: number, after: number): boolean {
    const { heap, abstract } = this;
    const { isForward, least, most } = this.diagram;
    const arrives = (source: number): boolean => {
      const successors = abstract.successors(source);
      if (!isForward) return this.has(successors, state);
      for (let i = after + heap.words[after]; i > after; i--)
        if (this.has(successors, heap.words[i])) return true;
      return false;
    };
    let frontier: Iterable<number> = isForward ? [state] : heap.members(before);
    for (let steps = 1; steps <= most; steps++) {
      if (steps >= least) for (const source of frontier) if (arrives(source)) return true;
      if (steps === most) break;
      const next = new Set<number>();
      for (const source of frontier)
        for (const target of heap.members(abstract.successors(source))) next.add(target);
      frontier = next;
    }
    return false;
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
