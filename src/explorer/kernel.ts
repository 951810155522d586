import { BLOCK } from "./memory.js";

/** Successors that are looked up together, so that their cache misses overlap. */
const BATCH = 256;

/** States up to this wide get straight-line code; wider ones get loops. */
const UNROLLED_WIDTH = 24;

/** The size of each thread's filter of recent states, chosen to stay in a core's own cache. */
const RECENT_WORDS = 1 << 16;

export interface KernelLinks {
  readonly arena: Int32Array;
  readonly index: Int32Array;
  readonly current: Int32Array;
  readonly next: Int32Array;
  readonly counts: Float64Array;
  /** Called when the batch is full. It must call `insert`. */
  readonly flush: () => void;
  /** Gives the first state number of a new block, once the last one is full. */
  readonly claim: () => number;
}

/** The store's inner loops, for one thread. */
export interface Kernel {
  /** Adds `next` to the batch, unless it is known to be stored. */
  emit(label: number): void;
  /** Sends `emit`'s calls to `listener` instead, or stops doing so. */
  divert(listener: ((label: number) => void) | null): void;
  /** Stores the batch's new states. The index must not grow meanwhile. */
  insert(mask: number): void;
  /** Enters stored states into an emptied index. */
  rehash(from: number, to: number, mask: number): void;
  /** Copies each of these states to `current` and calls `visit`. */
  expand(from: number, to: number, visit: () => void): void;
  inspect(from: number, to: number, visit: (isStart: boolean) => void, isStart: boolean): void;
  /** The number that this thread's next new state will get. */
  cursor(): number;
}

/**
 * Generates the loops for one state width, which lets the engine keep a state in registers.
 *
 * An index entry is 0 or holds a state's number plus 1 in the bits of `mask`, and the rest of its hash above
 * them. A thread writes a state to the arena before it publishes the entry, with a compare-and-swap. Whole
 * states are always compared, so the hash only ever saves time.
 */
export function createKernel(width: number, links: KernelLinks): Kernel {
  const unrolled = width <= UNROLLED_WIDTH;
  const each = (line: (i: string) => string): string =>
    unrolled
      ? Array.from({ length: width }, (_, i) => line(String(i))).join(" ")
      : `for (let w = 0; w < ${width}; w++) { ${line("w")} }`;
  const copy = (to: string, from: string): string => each((i) => `${to}${i}] = ${from}${i}];`);
  const ifSame = (a: string, b: string, then: string): string =>
    `differs: { ${each((i) => `if (${a}${i}] !== ${b}${i}]) break differs;`)} ${then} }`;
  const hash = (words: string): string =>
    `let h = 0x2545f491; ${each((i) => `h = Math.imul(h ^ ${words}${i}], 0x9e3779b1); h ^= h >>> 15;`)}
     h = Math.imul(h, 0x85ebca6b); h ^= h >>> 13; h = Math.imul(h, 0xc2b2ae35); h ^= h >>> 16;`;
  const recentSlots = 2 ** Math.max(1, Math.floor(Math.log2(RECENT_WORDS / width)));

  const source = `"use strict";
    const { arena, index, current, next, counts, flush, claim } = links;
    const batch = new Int32Array(${BATCH * width}), hashes = new Int32Array(${BLOCK});
    const recent = new Int32Array(${recentSlots * width});
    // Loads that only warm the cache end up here, so that they are not optimised away.
    const sink = new Int32Array(1);
    const self = { size: 0, cursor: 0, end: 0, expanding: false, listener: null };

    // An empty filter slot reads as the all-zero state, so that state's own slot starts as another one.
    {
      const slotOf = () => { ${hash("next[")} return h & ${recentSlots - 1}; };
      const zero = slotOf();
      do next[0]++; while (slotOf() === zero);
      recent[zero * ${width}] = next[0];
      next[0] = 0;
    }

    function emit(label) {
      if (self.listener !== null) return self.listener(label);
      counts[label]++;
      if (self.expanding) ${ifSame("next[", "current[", "return;")}
      ${hash("next[")}
      const r = (h & ${recentSlots - 1}) * ${width};
      ${ifSame("next[", "recent[r + ", "return;")}
      const size = self.size, b = size * ${width};
      ${each((i) => `recent[r + ${i}] = batch[b + ${i}] = next[${i}];`)}
      hashes[size] = h;
      if ((self.size = size + 1) === ${BATCH}) flush();
    }

    function insert(mask) {
      const size = self.size;
      self.size = 0;
      let warm = 0;
      for (let i = 0; i < size; i++) warm ^= index[hashes[i] & mask];
      for (let i = 0; i < size; i++) {
        const entry = index[hashes[i] & mask];
        if (entry !== 0 && ((entry ^ hashes[i]) & ~mask) === 0) warm ^= arena[((entry & mask) - 1) * ${width}];
      }
      sink[0] = warm;
      states: for (let i = 0; i < size; i++) {
        const h = hashes[i], b = i * ${width};
        for (let slot = h & mask; ; slot = (slot + 1) & mask) {
          let entry = index[slot];
          if (entry === 0) {
            if (self.cursor === self.end) self.end = (self.cursor = claim()) + ${BLOCK};
            const id = self.cursor, a = id * ${width};
            ${copy("arena[a + ", "batch[b + ")}
            entry = Atomics.compareExchange(index, slot, 0, (h & ~mask) | (id + 1));
            if (entry === 0) { self.cursor = id + 1; continue states; }
          }
          if (((entry ^ h) & ~mask) !== 0) continue;
          const a = ((entry & mask) - 1) * ${width};
          ${ifSame("batch[b + ", "arena[a + ", "continue states;")}
        }
      }
    }

    const rehashes = new Int32Array(${BLOCK});
    function rehash(from, to, mask) {
      for (let id = from; id < to; id++) {
        const a = id * ${width};
        ${hash("arena[a + ")}
        rehashes[id - from] = h;
      }
      let warm = 0;
      for (let i = 0; i < to - from; i++) warm ^= index[rehashes[i] & mask];
      sink[0] = warm;
      for (let id = from; id < to; id++) {
        const h = rehashes[id - from], entry = (h & ~mask) | (id + 1);
        let slot = h & mask;
        while (index[slot] !== 0 || Atomics.compareExchange(index, slot, 0, entry) !== 0) slot = (slot + 1) & mask;
      }
    }

    function expand(from, to, visit) {
      self.expanding = true;
      for (let id = from; id < to; id++) {
        const a = id * ${width};
        ${copy("current[", "arena[a + ")}
        visit();
      }
    }

    function inspect(from, to, visit, isStart) {
      for (let id = from; id < to; id++) {
        const a = id * ${width};
        ${copy("current[", "arena[a + ")}
        visit(isStart);
      }
    }

    return { emit, insert, rehash, expand, inspect, cursor: () => self.cursor, divert(to) { self.listener = to; } };
    // ${(kernels += 1)}`;
  return new Function("links", source)(links) as Kernel;
}

/** V8 shares the code of equal sources, and then stops treating their closures' arrays as constants. */
let kernels = 0;
