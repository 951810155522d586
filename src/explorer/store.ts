/** The set of visited states: an arena of their words, and a hash index over it that grows while threads insert. */
import { createKernel, type Kernel, type KernelSpec } from "./kernel.js";
import {
  BLOCK,
  Control,
  countDown,
  type SharedMemory,
  chargeTouched,
  waitUntilZero,
} from "./threads/shared-memory.js";
import { reservationFull } from "./reservation.js";
import { Halt, type Host } from "./system.js";

/** State numbers as pairs: a first number, and the one after the last. */
export type Ranges = number[];

const enum Growth {
  None,
  /** One thread works alone; the others wait. */
  Exclusive,
  /** Any thread may help to refill the index. */
  Rehashing,
}

const MAX_LOAD = 0.7;

/** Empties the store, leaving room for every thread to claim a block before the index can grow. */
export function resetStore(memory: SharedMemory, threads: number): void {
  const bits = Math.ceil(Math.log2(8 * threads * BLOCK));
  const index = new Int32Array(memory.index);
  if (2 ** bits > index.length) throw reservationFull();
  chargeTouched(memory, Control.IndexTouched, 2 ** bits);
  index.fill(0, 0, 2 ** bits);
  memory.filled.fill(0, 0, memory.control[Control.Blocks]);
  memory.control[Control.IndexBits] = bits;
  memory.control[Control.Blocks] = 0;
}

/** One thread's handle on the exact set of states that all threads share. A state keeps its number for good. */
export class StateStore {
  readonly kernel: Kernel;
  /** While this is set, it is called for each full batch, and the batch is not stored. */
  interceptBatch: (() => void) | undefined;
  private readonly arena: Int32Array;
  private readonly index: Int32Array;
  private fresh: Ranges = [];
  private block = -1;
  /** This thread's states from here to the kernel's cursor are not in `fresh` yet. */
  private reported = 0;

  constructor(
    private readonly memory: SharedMemory,
    private readonly spec: KernelSpec,
    arrays: Pick<Host, "current" | "next" | "counts">,
  ) {
    const arena = (this.arena = new Int32Array(memory.arena));
    const index = (this.index = new Int32Array(memory.index));
    this.kernel = createKernel(spec, {
      ...arrays,
      arena,
      index,
      flush: () => (this.interceptBatch ? this.interceptBatch() : this.flush()),
      claim: () => this.claim(),
    });
  }

  /** Stores what has been emitted so far. */
  flush(): void {
    const { control, stop } = this.memory;
    this.enter();
    try {
      this.kernel.insert((1 << control[Control.IndexBits]) - 1, control[Control.Shared] === 0);
    } finally {
      this.publish();
      countDown(control, Control.Inserters);
    }
    if (Atomics.load(stop, 0) !== 0 || Atomics.load(control, Control.Halted) !== 0) {
      throw new Halt("asked", "the search was stopped");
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

  private publish(): void {
    const cursor = this.kernel.cursor();
    if (cursor === this.reported) return;
    this.memory.filled[this.block] = cursor - this.block * BLOCK;
    appendRange(this.fresh, this.reported, cursor);
    this.reported = cursor;
  }

  private claim(): number {
    const { arena } = this;
    const { control } = this.memory;
    this.publish();
    const block = Atomics.add(control, Control.Blocks, 1);
    const words = (block + 1) * BLOCK * this.spec.width;
    if (words > arena.length) throw this.full(arena);
    chargeTouched(this.memory, Control.ArenaTouched, words);
    this.block = block;
    return (this.reported = block * BLOCK);
  }

  private full(table: Int32Array): Halt {
    const isCapped = table.byteLength >= 2 ** 32 && 2 * table.byteLength <= this.memory.budget;
    return isCapped
      ? new Halt("limit", "the search has more states than one store can hold")
      : reservationFull();
  }

  private isOverloaded(): boolean {
    const { control } = this.memory;
    return Atomics.load(control, Control.Blocks) * BLOCK > MAX_LOAD * (1 << control[Control.IndexBits]);
  }

  /** Counts this thread among the `Inserters`, once the index has room and is not growing. */
  private enter(): void {
    const { control } = this.memory;
    for (;;) {
      Atomics.add(control, Control.Inserters, 1);
      const growth: Growth = Atomics.load(control, Control.Growth);
      if (growth === Growth.None && !this.isOverloaded()) return;
      if (growth === Growth.Rehashing) this.rehash();
      countDown(control, Control.Inserters);
      if (growth !== Growth.None) Atomics.wait(control, Control.Growth, growth);
      else if (
        Atomics.compareExchange(control, Control.Growth, Growth.None, Growth.Exclusive) === Growth.None
      ) {
        this.grow();
      }
    }
  }

  /** Enlarges the index in place and refills it from the arena, so that two indexes never exist at once. */
  private grow(): void {
    const { index } = this;
    const { control } = this.memory;
    const announce = (growth: Growth): void => {
      Atomics.store(control, Control.Growth, growth);
      Atomics.notify(control, Control.Growth);
    };
    try {
      waitUntilZero(control, Control.Inserters);
      if (!this.isOverloaded()) return;
      const old = control[Control.IndexBits];
      // While memory is plentiful, skip every other size.
      const bits = old + (old % 2 === 1 && 2 ** (old + 2) <= Math.min(1 << 25, index.length / 16) ? 2 : 1);
      if (2 ** bits > index.length) throw this.full(index);
      chargeTouched(this.memory, Control.IndexTouched, 2 ** bits);
      index.fill(0, 0, 2 ** bits);
      control[Control.IndexBits] = bits;
      control[Control.NextRehashBlock] = 0;
      announce(Growth.Rehashing);
      this.rehash();
      announce(Growth.Exclusive);
      waitUntilZero(control, Control.Inserters);
    } finally {
      announce(Growth.None);
    }
  }

  private rehash(): void {
    const { control, filled } = this.memory;
    const mask = (1 << control[Control.IndexBits]) - 1;
    for (let block; (block = Atomics.add(control, Control.NextRehashBlock, 1)) < control[Control.Blocks];) {
      this.kernel.rehash(block * BLOCK, block * BLOCK + filled[block], mask, control[Control.Shared] === 0);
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
