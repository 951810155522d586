/** Generates the store's inner loops as JavaScript. */
import { BLOCK } from "./threads/shared-memory.js";
import { pinnedWords, type SystemSpec } from "./system.js";

/** How many successors are looked up together, so that their cache misses overlap. */
const BATCH = 256;

/** States up to this wide get straight-line code; wider ones get loops. */
const UNROLLED_WIDTH = 24;

/** The size of each thread's filter of recent states, chosen to stay in a core's own cache. */
const RECENT_WORDS = 1 << 16;

export type KernelSpec = Pick<SystemSpec, "width" | "discoveries">;

export interface KernelLinks {
  readonly arena: Int32Array;
  readonly index: Int32Array;
  readonly current: Int32Array;
  readonly next: Int32Array;
  readonly counts: Float64Array;
  /** Called when the batch is full. It must call `insert` or `find`. */
  readonly flush: () => void;
  /** Gives the first state number of a new block, once the last one is full. */
  readonly claim: () => number;
}

/** The store's inner loops, for one thread. */
export interface Kernel {
  /** Adds `next` to the batch. */
  emit(label: number): void;
  /** Empties the batch without storing it. Gives the label of its first step to `target`, or -1. */
  find(target: Int32Array): number;
  /** Stores the batch's new states. The index must not grow meanwhile. `isAlone` if no other thread uses it. */
  insert(mask: number, isAlone: boolean): void;
  /** Enters stored states into an emptied index. */
  rehash(from: number, to: number, mask: number, isAlone: boolean): void;
  /** Copies each of these states to `current` and calls `visit`. */
  expand(from: number, to: number, visit: () => void): void;
  inspect(from: number, to: number, visit: (isStart: boolean) => void, isStart: boolean): void;
  /** The number that this thread's next new state will get. */
  cursor(): number;
  /** Forgets all states, once the store has been emptied. */
  clear(): void;
}

/**
 * Generates the loops for one state width, which lets the engine keep a state in registers.
 *
 * An index entry is 0 or holds a state's number plus 1 in the bits of `mask`, and the rest of its hash above
 * them. A thread writes a state to the arena before it publishes the entry, with a compare-and-swap. Whole
 * states are always compared, so the hash only ever saves time.
 *
 * Whether a successor is new cannot be predicted, so the passes that weed out a batch have no branches: each
 * writes every state, and moves on by one or by none.
 */
export function createKernel({ width, discoveries }: KernelSpec, links: KernelLinks): Kernel {
  const unrolled = width <= UNROLLED_WIDTH;
  const each = (line: (i: string) => string): string =>
    unrolled
      ? Array.from({ length: width }, (_, i) => line(String(i))).join(" ")
      : `for (let w = 0; w < ${width}; w++) { ${line("w")} }`;
  const copy = (to: string, from: string): string => each((i) => `${to}${i}] = ${from}${i}];`);
  const hash = (words: string): string =>
    `let h = 0x2545f491; ${each((i) => `h = Math.imul(h ^ ${words}${i}], 0x9e3779b1); h ^= h >>> 15;`)}
     h = Math.imul(h, 0x85ebca6b); h ^= h >>> 16;`;
  const oneUnlessZero = (word: string): string => `((${word} | 0 - ${word} | 0) >>> 31)`;
  const crediting = (statement: string): string => (discoveries === undefined ? "" : statement);
  const recentSlots = 2 ** Math.max(1, Math.floor(Math.log2(RECENT_WORDS / width)));

  const source = `"use strict";
    const { arena, index, current, next, counts, flush, claim } = links;
    const batch = words(${BATCH * width}), recent = words(${recentSlots * width});
    const labels = words(${BATCH}), hashes = words(${BATCH}), entries = words(${BATCH}), open = words(${BATCH});
    const batchSize = words(1), isStarting = words(1).fill(1);
    const self = { cursor: 0, end: 0 };

    // An empty filter slot reads as the all-zero state, so that state's own slot starts as another one.
    function clear() {
      self.cursor = self.end = batchSize[0] = 0;
      isStarting[0] = 1;
      recent.fill(0);
      next.fill(0);
      const slotOf = () => { ${hash("next[")} return h & ${recentSlots - 1}; };
      const zero = slotOf();
      do next[0]++; while (slotOf() === zero);
      recent[zero * ${width}] = next[0];
      next[0] = 0;
    }
    clear();

    // Drops a step that changes nothing.
    function emit(label) {
      counts[label]++;
      const size = batchSize[0], b = size * ${width} | 0;
      let d = isStarting[0];
      ${each((i) => `d |= (batch[b + ${i}] = next[${i}]) ^ current[${i}];`)}
      labels[size] = label;
      if ((batchSize[0] = size + ${oneUnlessZero("d")} | 0) === ${BATCH}) flush();
    }

    // Drops the states that this thread has seen lately.
    function dropRecent(size) {
      let kept = 0;
      for (let i = 0; i < size; i++) {
        const b = i * ${width} | 0, k = kept * ${width} | 0;
        ${hash("batch[b + ")}
        const r = (h & ${recentSlots - 1}) * ${width};
        let d = 0, x = 0;
        ${each((i) => `x = batch[b + ${i}]; d |= x ^ recent[r + ${i}]; recent[r + ${i}] = batch[k + ${i}] = x;`)}
        hashes[kept] = h;
        ${crediting("labels[kept] = labels[i];")}
        kept = kept + ${oneUnlessZero("d")} | 0;
      }
      return kept;
    }

    // Lists in \`open\` those that are not stored in their first two slots.
    function probeFirstSlots(size, mask) {
      for (let i = 0; i < size; i++) entries[i] = index[hashes[i] & mask];
      let kept = 0;
      for (let i = 0; i < size; i++) {
        const h = hashes[i], b = i * ${width} | 0, first = entries[i];
        let d = (first ^ h) & ~mask;
        const entry = first ^ (first ^ index[(h & mask) + 1 & mask]) & 0 - ${oneUnlessZero("d")};
        const id = (entry & mask) - 1;
        d = (entry ^ h) & ~mask | id >> 31;
        const a = (id & ${oneUnlessZero("d")} - 1) * ${width};
        ${each((i) => `d |= batch[b + ${i}] ^ arena[a + ${i}];`)}
        open[kept] = i;
        kept = kept + ${oneUnlessZero("d")} | 0;
      }
      return kept;
    }

    function insert(mask, isAlone) {
      const size = probeFirstSlots(dropRecent(batchSize[0]), mask);
      batchSize[0] = 0;
      states: for (let k = 0; k < size; k++) {
        const i = open[k], h = hashes[i], b = i * ${width} | 0;
        slots: for (let slot = h & mask; ; slot = (slot + 1) & mask) {
          let entry = index[slot];
          if (entry === 0) {
            if (self.cursor === self.end) self.end = (self.cursor = claim()) + ${BLOCK};
            const id = self.cursor, a = id * ${width}, own = (h & ~mask) | (id + 1);
            ${copy("arena[a + ", "batch[b + ")}
            if (isAlone) index[slot] = own;
            else entry = Atomics.compareExchange(index, slot, 0, own);
            if (entry === 0) {
              self.cursor = id + 1;
              ${crediting(`counts[${discoveries} + labels[i]]++;`)}
              continue states;
            }
          }
          if (((entry ^ h) & ~mask) !== 0) continue;
          const a = ((entry & mask) - 1) * ${width};
          ${each((i) => `if (batch[b + ${i}] !== arena[a + ${i}]) continue slots;`)}
          continue states;
        }
      }
    }

    function find(target) {
      const size = batchSize[0];
      batchSize[0] = 0;
      steps: for (let i = 0; i < size; i++) {
        const b = i * ${width} | 0;
        ${each((i) => `if (batch[b + ${i}] !== target[${i}]) continue steps;`)}
        return labels[i];
      }
      return -1;
    }

    function rehash(from, to, mask, isAlone) {
      for (; from < to; from += ${BATCH}) {
        const size = Math.min(${BATCH}, to - from);
        for (let i = 0; i < size; i++) {
          const a = (from + i) * ${width};
          ${hash("arena[a + ")}
          hashes[i] = h;
        }
        // These loads only warm the cache.
        for (let i = 0; i < size; i++) entries[i] = index[hashes[i] & mask];
        for (let i = 0; i < size; i++) {
          const h = hashes[i], entry = (h & ~mask) | (from + i + 1);
          let slot = h & mask;
          while (index[slot] !== 0 || (!isAlone && Atomics.compareExchange(index, slot, 0, entry) !== 0))
            slot = (slot + 1) & mask;
          if (isAlone) index[slot] = entry;
        }
      }
    }

    function expand(from, to, visit) {
      isStarting[0] = 0;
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

    return { emit, insert, find, rehash, expand, inspect, clear, cursor: () => self.cursor };
    // ${(kernels += 1)}`;
  return new Function("links", "words", source)(links, pinnedWords) as Kernel;
}

/** V8 shares the code of equal sources, and then stops treating their closures' arrays as constants. */
let kernels = 0;
