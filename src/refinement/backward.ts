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
  private collected = new Set<number>();
  private hasFailed = false;
  private startStates: ReadonlySet<number> | undefined;

  constructor(
    private readonly heap: Heap,
    private readonly abstract: AbstractCode,
  ) {}

  collect(): void {
    const { to } = this.abstract;
    this.collected.add(this.heap.intern(to, to.length));
  }

  fail(): void {
    this.hasFailed = true;
  }

  /** The set of states that a refinement's body gives. */
  relate(body: () => void): number {
    this.hasFailed = false;
    const states = this.gather(body);
    return this.hasFailed ? NO_RELATION : this.intern(states);
  }

  successors(state: number): number {
    this.load(state);
    return this.intern(this.gather(this.abstract.steps));
  }

  load(state: number): void {
    this.abstract.from.set(this.heap.members(state));
  }

  isInitialised(related: number): boolean {
    if (this.startStates === undefined) {
      this.abstract.from.set(this.abstract.initial);
      this.startStates = this.gather(this.abstract.starts);
    }
    const starts = this.startStates;
    return this.heap.members(related).every((state) => starts.has(state));
  }

  isCorrect(before: number, after: number, successors: (state: number) => number): boolean {
    const { heap } = this;
    const sources = heap.members(before);
    return heap
      .members(after)
      .every(
        (target) =>
          sources.includes(target) || sources.some((source) => heap.has(successors(source), target)),
      );
  }

  private gather(produce: () => void): Set<number> {
    this.collected = new Set();
    produce();
    return this.collected;
  }

  private intern(states: ReadonlySet<number>): number {
    return this.heap.intern(Int32Array.from(states).sort(), states.size);
  }
}
