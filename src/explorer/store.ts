/** The set of visited states: an arena of their words, and a hash index over it that grows while threads insert. */
import { Arena, arenaBytes, LINE, PART, resetArena } from "./arena.js";
import { createKernel, type Kernel, type KernelSpec } from "./kernel.js";
import {
  BLOCK,
  chargeTouched,
  Control,
  type SharedMemory,
  tableFull,
  uncharged,
} from "./threads/shared-memory.js";
import { StoreLock } from "./threads/store-lock.js";
import { reservationFull } from "./reservation.js";
import { Halt, type Host } from "./system.js";

/** State numbers as pairs: a first number, and the one after the last. */
export type Ranges = number[];

/** What threads share out while the store is paused. */
const enum Work {
  ClearIndex,
  RefillIndex,
  Compress,
}

/** Between two looks at the load each thread may claim a block, for which the smallest index keeps an eighth of its slots. */
const MAX_LOAD = 0.85;

/** An index doubles. Up to this many slots it skips a size, unless the search seems to be past its middle. */
const SMALL_INDEX = 2 ** 25;

/** Less growth than this does not repay refilling the index. */
const LEAST_GROWTH = 1.05;

/** The slots that a thread clears at a time. */
const CLEARED_SLOTS = 2 ** 16;

/** Empties the store. */
export function resetStore(memory: SharedMemory, threads: number): void {
  const slots = 2 ** Math.ceil(Math.log2(8 * threads * BLOCK));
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
  private readonly arena: Arena;
  private readonly index: Int32Array;
  private readonly lock: StoreLock<Work>;
  private fresh: Ranges = [];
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

  /** Copies the first of these states, since a compression may move them, and gives their number. */
  private fetch(from: number, to: number): number {
    const count = Math.min(to - from, PART - (from % PART));
    this.lock.enter();
    try {
      this.arena.read(from, from + count);
    } finally {
      this.lock.leave();
    }
    return count;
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

  private get isOverloaded(): boolean {
    const { control } = this.memory;
    return Atomics.load(control, Control.Blocks) * BLOCK > MAX_LOAD * control[Control.IndexSlots];
  }

  /** Enters the lock, once the index and the arena have room for a batch. */
  private enterWithRoom(): void {
    const { arena, lock } = this;
    for (lock.enter(); this.isOverloaded || arena.isCompressionDue; lock.enter()) {
      lock.leave();
      lock.pause(() => {
        if (this.isOverloaded) this.growIndex();
        if (!arena.isCompressionDue) return;
        lock.share(Work.Compress, this.memory.control[Control.Pages]);
        arena.freePages();
      });
    }
  }

  /** Enlarges the index in place and refills it from the arena, so that two indexes never exist at once. */
  private growIndex(): void {
    const { memory, index, lock } = this;
    const { control } = memory;
    const old = control[Control.IndexSlots];
    const least = Math.ceil(LEAST_GROWTH * old);
    if (least > index.length) throw tableFull(memory, memory.index);
    const skips = control[Control.IsNarrowing] === 0 && 4 * old <= Math.min(SMALL_INDEX, index.length / 16);
    const wanted = (skips ? 4 : 2) * old;
    const slots =
      LINE * Math.ceil(Math.max(least, Math.min(wanted, index.length, this.affordableSlots)) / LINE);
    chargeTouched(memory, Control.IndexTouched, slots);
    control[Control.IndexSlots] = slots;
    lock.share(Work.ClearIndex, Math.ceil(slots / CLEARED_SLOTS));
    lock.share(Work.RefillIndex, control[Control.Blocks]);
  }

  /** The size of the index that will be full when the memory is, if all that is charged grows with the states. */
  private get affordableSlots(): number {
    const { control, budget } = this.memory;
    const slots = control[Control.IndexSlots];
    const touched = 1024 * (control[Control.IndexTouched] + control[Control.ArenaTouched]);
    // An earlier search may have paid for more of the tables than this one uses.
    const free = uncharged(this.memory) + touched - 4 * slots - arenaBytes(this.memory);
    return Math.floor((slots * budget) / (budget - free));
  }

  private perform(work: Work, item: number): void {
    const { control, filled } = this.memory;
    const slots = control[Control.IndexSlots];
    switch (work) {
      case Work.ClearIndex:
        this.index.fill(0, item * CLEARED_SLOTS, Math.min(slots, (item + 1) * CLEARED_SLOTS));
        return;
      case Work.RefillIndex:
        for (let from = item * BLOCK, end = from + filled[item]; from < end; from += PART) {
          const to = Math.min(end, from + PART);
          this.arena.read(from, to);
          this.kernel.rehash(from, to - from, slots, control[Control.Shared] === 0);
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
