/**
 * How a thread hands the steps that it finds to the thread that builds a graph. The log lies in the arena, so it is
 * charged to the budget once, and no message copies it.
 */
import { type Arena, LINE } from "../arena.js";

/** The entries about a state end with one that is not negative: the number of steps in the log up to its last. */
export const enum Entry {
  /** A step has failed. Its label follows, or -1. */
  Failure = -1,
  /** The number of a counter follows, and then what to add to it. */
  Count = -2,
}

/** Where a log lies. It is valid until its thread's next task. */
export interface LoggedSteps {
  /** The chunks of the task that the thread took, in their order. */
  readonly chunks: readonly number[];
  readonly steps: number;
  readonly entries: number;
  /** The first words of the steps and of the entries. */
  readonly places: readonly [number, number];
}

const FIRST_WORDS = 1024;

/** A list in the arena, which moves when it is full. */
class ArenaList {
  items: Int32Array = new Int32Array(0);
  length = 0;
  place = 0;

  constructor(private readonly arena: Arena) {}

  push(word: number): void {
    if (this.length === this.items.length) this.grow();
    this.items[this.length++] = word;
  }

  private grow(): void {
    const size = Math.max(FIRST_WORDS, 2 * this.length);
    this.place = LINE * this.arena.allocate(size);
    const larger = this.arena.words.subarray(this.place, this.place + size);
    larger.set(this.items);
    this.items = larger;
  }
}

export class StepLog {
  /** The label of each step, and the id of its target. */
  private readonly steps: ArenaList;
  private readonly entries: ArenaList;
  private chunks: number[] = [];

  /** `counted` is the range of `counts` that is logged for each state. */
  constructor(
    arena: Arena,
    private readonly counts: Float64Array,
    private readonly counted: readonly [number, number],
  ) {
    [this.steps, this.entries] = [new ArenaList(arena), new ArenaList(arena)];
  }

  beginChunk(chunk: number): void {
    this.chunks.push(chunk);
  }

  addSteps(labels: Int32Array, ids: Int32Array, count: number): void {
    const { steps } = this;
    for (let i = 0; i < count; i++) {
      steps.push(labels[i]);
      steps.push(ids[i]);
    }
  }

  addFailure(label = -1): void {
    this.entries.push(Entry.Failure);
    this.entries.push(label);
  }

  /** `waiting` is the number of steps that have been emitted, but not added yet. */
  endState(waiting: number): void {
    const { entries, counts, counted } = this;
    for (let counter = counted[0]; counter < counted[1]; counter++) {
      if (counts[counter] === 0) continue;
      entries.push(Entry.Count);
      entries.push(counter);
      entries.push(Math.min(counts[counter], 2 ** 31 - 1));
      counts[counter] = 0;
    }
    entries.push(this.steps.length / 2 + waiting);
  }

  /** Gives what has been logged, and begins again. */
  take(): LoggedSteps {
    const { chunks, steps, entries } = this;
    const places = [steps.place, entries.place] as const;
    const logged = { chunks, steps: steps.length / 2, entries: entries.length, places };
    this.chunks = [];
    steps.length = entries.length = 0;
    return logged;
  }
}

/** A thread's log, and how many words of its lists have been read. */
export class StepReader {
  readonly steps: Int32Array;
  readonly entries: Int32Array;
  step = 0;
  entry = 0;

  constructor(arena: Int32Array, { steps, entries, places }: LoggedSteps) {
    this.steps = arena.subarray(places[0], places[0] + 2 * steps);
    this.entries = arena.subarray(places[1], places[1] + entries);
  }
}
