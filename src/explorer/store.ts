/** The set of visited states: an arena of their words, and a hash index over it that grows while threads insert. */
import { Arena, resetArena } from "./arena.js";
import { firstSlots, grownSlots, isGrowthDue } from "./index-size.js";
import { createKernel, type Kernel, type KernelLinks, type KernelSpec } from "./kernel.js";
import { BLOCK, chargeTouched, Control, type SharedMemory } from "./threads/shared-memory.js";
import { StoreLock } from "./threads/store-lock.js";
import { reservationFull } from "./reservation.js";
import { Halt, type Host, pinnedWords } from "./system.js";

/** State numbers as pairs: a first number, and the one after the last. */
export type Ranges = number[];

/** What threads share out while the store is paused. */
const enum Work {
  ClearIndex,
  RefillIndex,
  Compress,
}

/** The slots that a thread clears at a time. */
const CLEARED_SLOTS = 2 ** 16;

/** Empties the store, and leaves its index with at least `least` slots. */
export function resetStore(memory: SharedMemory, threads: number, least = 0): void {
  const slots = Math.max(least, firstSlots(threads));
  const index = new Int32Array(memory.index);
  if (slots > index.length) throw reservationFull();
  chargeTouched(memory, Control.IndexTouched, slots);
  index.fill(0, 0, slots);
  memory.control[Control.IndexSlots] = slots;
  resetArena(memory);
}

/** One thread's handle on the exact set of states that all threads share. A state keeps its number for good. */
export class StateStore {
  readonly kernel: Kernel;
  /** While this is set, it is called for each full batch, and the batch is not stored. */
  interceptBatch: (() => void) | undefined;
  /** See `KernelLinks`. */
  onSteps: KernelLinks["onSteps"] = () => {};
  readonly arena: Arena;
  private readonly index: Int32Array;
  private readonly lock: StoreLock<Work>;
  private fresh: Ranges = [];
  private gathered: Int32Array | undefined;
  private block = -1;
  /** This thread's states from here to the kernel's cursor are not in `fresh` yet. */
  private reported = 0;

  constructor(
    private readonly memory: SharedMemory,
    spec: KernelSpec,
    arrays: Pick<Host, "current" | "next" | "counts">,
  ) {
    this.arena = new Arena(memory, spec.width);
    this.index = new Int32Array(memory.index);
    this.lock = new StoreLock(memory.control, (work, item) => this.perform(work, item));
    this.kernel = createKernel(spec, {
      ...arrays,
      arena: this.arena.words,
      blocks: memory.blocks,
      index: this.index,
      copies: this.arena.copies,
      flush: () => (this.interceptBatch ? this.interceptBatch() : this.flush()),
      claim: () => this.claim(),
      onSteps: (labels, ids, count) => this.onSteps(labels, ids, count),
    });
  }

  /** Stores what has been emitted so far. */
  flush(): void {
    const { control, stop } = this.memory;
    this.enterWithRoom();
    try {
      this.kernel.insert(control[Control.IndexSlots], control[Control.Shared] === 0);
    } finally {
      this.publish();
      this.lock.leave();
    }
    if (Atomics.load(stop, 0) !== 0 || Atomics.load(control, Control.Halted) !== 0) {
      throw new Halt("asked", "the search was stopped");
    }
  }

  /** Copies each of these states to `current` and calls `visit`, which may emit. */
  expand(from: number, to: number, visit: () => void): void {
    while (from < to) {
      const count = this.fetch(from, to);
      this.kernel.expand(count, visit);
      from += count;
    }
  }

  /** Like `expand`, for the states with the numbers `ids[from]` up to `ids[to]`. It skips -1. */
  expandListed(ids: Int32Array, from: number, to: number, visit: () => void): void {
    const { part, copies } = this.arena;
    const states = (this.gathered ??= pinnedWords(copies.length));
    for (let at = from; at < to; at += part) {
      const count = this.gather(ids, at, Math.min(at + part, to), states, 0);
      for (let w = 0; w < (count * states.length) / part; w++) copies[w] = states[w];
      this.kernel.expand(count, visit);
    }
  }

  /** See `Arena.gather`. */
  gather(ids: Int32Array, from: number, to: number, into: Int32Array, at: number): number {
    this.lock.enter();
    try {
      return this.arena.gather(ids, from, to, into, at);
    } finally {
      this.lock.leave();
    }
  }

  inspect(from: number, to: number, visit: (isStart: boolean) => void, isStart: boolean): void {
    while (from < to) {
      const count = this.fetch(from, to);
      this.kernel.inspect(count, visit, isStart);
      from += count;
    }
  }

  /** Empties a store that no other thread uses. */
  clear(): void {
    resetStore(this.memory, 1);
    this.memory.control[Control.Halted] = 0;
    this.kernel.clear();
    this.fresh = [];
    this.reported = 0;
  }

  /** The states that this thread has added since it last asked. */
  takeFresh(): Ranges {
    const fresh = this.fresh;
    this.fresh = [];
    return fresh;
  }

  /** Copies as many of these states as fit, since a compression may move them, and gives how many. */
  private fetch(from: number, to: number): number {
    this.lock.enter();
    try {
      return this.arena.read(from, to);
    } finally {
      this.lock.leave();
    }
  }

  private publish(): void {
    const cursor = this.kernel.cursor();
    if (cursor === this.reported) return;
    this.memory.filled[this.block] = cursor - this.block * BLOCK;
    appendRange(this.fresh, this.reported, cursor);
    this.reported = cursor;
  }

  private claim(): number {
    this.publish();
    this.block = this.arena.claim();
    return (this.reported = this.block * BLOCK);
  }

  /** Enters the lock, once the index and the arena have room for a batch. */
  private enterWithRoom(): void {
    const { arena, lock, memory } = this;
    for (lock.enter(); isGrowthDue(memory) || arena.isCompressionDue; lock.enter()) {
      lock.leave();
      lock.pause(() => {
        if (isGrowthDue(memory)) this.growIndex();
        if (!arena.isCompressionDue) return;
        lock.share(Work.Compress, memory.control[Control.Pages]);
        arena.freePages();
      });
    }
  }

  /** Enlarges the index in place and refills it from the arena, so that two indexes never exist at once. */
  private growIndex(): void {
    const { memory, lock } = this;
    const { control } = memory;
    const slots = grownSlots(memory);
    chargeTouched(memory, Control.IndexTouched, slots);
    control[Control.IndexSlots] = slots;
    lock.share(Work.ClearIndex, Math.ceil(slots / CLEARED_SLOTS));
    lock.share(Work.RefillIndex, control[Control.Blocks]);
  }

  private perform(work: Work, item: number): void {
    const { control, filled } = this.memory;
    const slots = control[Control.IndexSlots];
    switch (work) {
      case Work.ClearIndex:
        this.index.fill(0, item * CLEARED_SLOTS, Math.min(slots, (item + 1) * CLEARED_SLOTS));
        return;
      case Work.RefillIndex:
        for (let from = item * BLOCK, to = from + filled[item]; from < to;) {
          const count = this.arena.read(from, to);
          this.kernel.rehash(from, count, slots, control[Control.Shared] === 0);
          from += count;
        }
        return;
      case Work.Compress:
        return this.arena.compress(item);
    }
  }
}

export function appendRange(ranges: Ranges, from: number, to: number): void {
  if (ranges.length > 0 && ranges[ranges.length - 1] === from) ranges[ranges.length - 1] = to;
  else ranges.push(from, to);
}

export function countStates(ranges: Ranges): number {
  let count = 0;
  for (let i = 0; i < ranges.length; i += 2) count += ranges[i + 1] - ranges[i];
  return count;
}
