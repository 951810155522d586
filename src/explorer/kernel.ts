/** Generates the store's inner loops as JavaScript. */
import { Block, LINE, PART, PLAIN } from "./arena.js";
import { decoderCode, rowCode } from "./block-codec.js";
import { forEachWord, generate, oneUnlessZero } from "./generate.js";
import { BLOCK } from "./threads/shared-memory.js";
import { pinnedWords, type SystemSpec } from "./system.js";

/** How many successors are looked up together, so that their cache misses overlap. `rehash` does a part of a block alike. */
const BATCH = PART.states;

/** The size of each thread's filter of recent states, chosen to stay in a core's own cache. */
const RECENT_WORDS = 1 << 16;

export type KernelSpec = Pick<SystemSpec, "width" | "discoveries" | "logsSteps">;

export interface KernelLinks {
  readonly arena: Int32Array;
  readonly blocks: Int32Array;
  readonly index: Int32Array;
  /** The states for `expand`, `inspect` and `rehash`. */
  readonly copies: Int32Array;
  readonly current: Int32Array;
  readonly next: Int32Array;
  readonly counts: Float64Array;
  /** Called when the batch is full. It must call `insert` or `find`. */
  readonly flush: () => void;
  /** Gives the first state number of a new block, once the last one is full. */
  readonly claim: () => number;
  /** With `logsSteps`, `insert` calls it with the label of each step in the batch and the number of its target. */
  readonly onSteps: (labels: Int32Array, ids: Int32Array, count: number) => void;
}

/** The store's inner loops, for one thread. */
export interface Kernel {
  /** Adds `next` to the batch. */
  emit(label: number): void;
  /** How many steps the batch holds. */
  waiting(): number;
  /** Empties the batch without storing it. Gives the label of its first step to `target`, or -1. */
  find(target: Int32Array): number;
  /** Stores the batch's new states. The index must not grow meanwhile. `isAlone` if no other thread uses it. */
  insert(slots: number, isAlone: boolean): void;
  /** Enters the first states of `copies` into an emptied index. They are numbered from `first`. */
  rehash(first: number, count: number, slots: number, isAlone: boolean): void;
  /** Copies each of the first states of `copies` to `current` and calls `visit`. */
  expand(count: number, visit: () => void): void;
  inspect(count: number, visit: (isStart: boolean) => void, isStart: boolean): void;
  /** The number that this thread's next new state will get. */
  cursor(): number;
  /** Forgets all states, once the store has been emptied. */
  clear(): void;
}

/**
 * Generates the loops for one state width, which lets the engine keep a state in registers.
 *
 * An index entry is 0, or holds a state's number plus 1 in as many bits as number the slots. Above them is a tag, the low
 * bits of the state's hash. A thread writes a state to the arena before it publishes the entry, with a compare-and-swap.
 * Whole states are always compared, so the hash only ever saves time.
 *
 * The high bits of the hash choose a state's home slot. A lookup counts places from the start of that slot's cache line,
 * and tries the slot `place ^ twist`. So it begins at home, and seldom needs a second line.
 *
 * A batch goes through short passes, whose cache misses overlap. Whether a successor is new cannot be predicted, so a
 * pass that weeds some out writes every state, and moves on by one or by none.
 */
export function createKernel({ width, discoveries, logsSteps }: KernelSpec, links: KernelLinks): Kernel {
  const each = (line: (i: string) => string): string => forEachWord(width, line);
  const copy = (to: string, from: string): string => each((i) => `${to}${i}] = ${from}${i}];`);
  const hash = (words: string): string =>
    `let h = 0x2545f491; ${each((i) => `h = Math.imul(h ^ ${words}${i}], 0x9e3779b1); h ^= h >>> 15;`)}
     h = Math.imul(h, 0x85ebca6b); h ^= h >>> 16;`;
  const crediting = (statement: string): string => (discoveries === undefined ? "" : statement);
  const logging = (statement: string): string => (logsSteps ? statement : "");
  const locate = `const at = (id >> ${Math.log2(BLOCK)}) * ${Block.Size}, row = id & ${BLOCK - 1};
    const block = blocks[at + ${Block.Place}] * ${LINE}, rowBits = blocks[at + ${Block.RowBits}];`;
  const decoder = decoderCode("arena", "block", "rowBits", width, "row");
  const indexShape =
    "const slots = indexSlots | 0, idBits = 32 - Math.clz32(slots - 1), mask = (1 << idBits) - 1;";
  const recentSlots = logsSteps ? 2 : 2 ** Math.max(1, Math.floor(Math.log2(RECENT_WORDS / width)));

  const firstPlace = `const twist = homes[i] & ${LINE - 1}; let place = homes[i] ^ twist;`;
  const nextSlot = `if (++place === slots) place = 0;`;
  const constants = {
    ...links,
    batch: pinnedWords(BATCH * width),
    batchSize: pinnedWords(1),
    isStarting: pinnedWords(1),
    visited: pinnedWords(links.copies.length),
    recent: pinnedWords(recentSlots * width),
    labels: pinnedWords(BATCH),
    hashes: pinnedWords(BATCH),
    homes: pinnedWords(BATCH),
    places: pinnedWords(BATCH),
    entries: pinnedWords(BATCH),
    open: pinnedWords(BATCH),
    matches: pinnedWords(BATCH),
    // Takes the values that are loaded only to warm the cache, so that V8 keeps the loads.
    warmed: pinnedWords(1),
  };

  const code = (asLocals: string): string => `
    const self = { cursor: 0, end: 0, origin: 0 };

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

    // Unless steps are logged, it counts the step, and drops one that changes nothing.
    function emit(label) {
      ${logsSteps ? "" : "counts[label]++;"}
      const size = batchSize[0], b = size * ${width} | 0;
      let d = ${logsSteps ? 1 : "isStarting[0]"};
      ${each((i) => `d |= (batch[b + ${i}] = next[${i}]) ^ current[${i}];`)}
      labels[size] = label;
      if ((batchSize[0] = size + ${oneUnlessZero("d")} | 0) === ${BATCH}) flush();
    }

    // Drops the states that this thread has seen lately.
    function dropRecent(size) {
      ${asLocals}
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

    function hashAll(size) {
      ${asLocals}
      for (let i = 0; i < size; i++) {
        const b = i * ${width} | 0;
        ${hash("batch[b + ")}
        hashes[i] = h;
      }
      return size;
    }

    // Finds each state's home slot, and loads its entry.
    function loadSlots(size, slots) {
      ${asLocals}
      const scale = slots / ${2 ** 31};
      for (let i = 0; i < size; i++) homes[i] = (hashes[i] >>> 1) * scale | 0;
      for (let i = 0; i < size; i++) entries[i] = index[homes[i]];
    }

    // Zero just if the state at this place in the batch is the stored one with this number.
    function difference(b, id) {
      ${locate}
      let d = 0;
      if (rowBits === ${PLAIN}) {
        const a = block + row * ${width};
        ${each((i) => `d |= batch[b + ${i}] ^ arena[a + ${i}];`)}
      } else {
        ${decoder.begin}
        ${each((i) => `${decoder.next(i)} d |= batch[b + ${i}] ^ value;`)}
      }
      return d;
    }

    // Moves each state on to the first slot that is empty or has its tag. Lists in \`open\` those that are not stored there.
    function probe(size, indexSlots) {
      ${asLocals}
      ${indexShape}
      let kept = 0, matched = 0;
      for (let i = 0; i < size; i++) {
        const tag = hashes[i] << idBits;
        ${firstPlace}
        let entry = entries[i];
        while (entry !== 0 && (entry & ~mask) !== tag) {
          ${nextSlot}
          entry = index[place ^ twist];
        }
        places[i] = place;
        entries[i] = (entry & mask) - 1;
        open[kept] = matches[matched] = i;
        const isMatch = ${oneUnlessZero("entry")};
        matched = matched + isMatch | 0;
        kept = kept + 1 - isMatch | 0;
      }
      let loaded = 0;
      for (let k = 0; k < matched; k++) {
        const id = entries[matches[k]];
        ${locate}
        if (rowBits === ${PLAIN}) loaded |= arena[block + row * ${width}];
        else loaded |= arena[block] | arena[${rowCode("block", "rowBits", width, "row")}];
      }
      warmed[0] = loaded;
      for (let k = 0; k < matched; k++) {
        const i = matches[k];
        if (difference(i * ${width} | 0, entries[i]) !== 0) open[kept++] = i;
      }
      return kept;
    }

    function claimBlock() {
      self.end = (self.cursor = claim()) + ${BLOCK};
      const id = self.cursor;
      ${locate}
      self.origin = block;
    }

    function insert(slots, isAlone) {
      const size = ${logsSteps ? "hashAll" : "dropRecent"}(batchSize[0]);
      batchSize[0] = 0;
      loadSlots(size, slots);
      add(probe(size, slots), slots, isAlone);
      ${logging("onSteps(labels, entries, size);")}
    }

    function add(size, indexSlots, isAlone) {
      ${asLocals}
      ${indexShape}
      for (let k = 0; k < size; k++) {
        const i = open[k], tag = hashes[i] << idBits, b = i * ${width} | 0;
        for (let place = places[i]; ; ) {
          const slot = place ^ homes[i] & ${LINE - 1};
          let entry = index[slot];
          if (entry === 0) {
            if (self.cursor === self.end) claimBlock();
            const id = self.cursor, a = self.origin + (id & ${BLOCK - 1}) * ${width}, own = tag | id + 1;
            ${copy("arena[a + ", "batch[b + ")}
            if (isAlone) index[slot] = own;
            else entry = Atomics.compareExchange(index, slot, 0, own);
            if (entry === 0) {
              self.cursor = id + 1;
              ${logging("entries[i] = id;")}
              ${crediting(`counts[${discoveries} + labels[i]]++;`)}
              break;
            }
          }
          if ((entry & ~mask) === tag && difference(b, (entry & mask) - 1) === 0) {
            ${logging("entries[i] = (entry & mask) - 1;")}
            break;
          }
          ${nextSlot}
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

    function rehash(first, count, indexSlots, isAlone) {
      ${asLocals}
      ${indexShape}
      for (let i = 0; i < count; i++) {
        const a = i * ${width} | 0;
        ${hash("copies[a + ")}
        hashes[i] = h;
      }
      loadSlots(count, slots);
      for (let i = 0; i < count; i++) {
        const entry = hashes[i] << idBits | first + i + 1;
        ${firstPlace}
        while (index[place ^ twist] !== 0 || (!isAlone && Atomics.compareExchange(index, place ^ twist, 0, entry) !== 0))
          ${nextSlot}
        if (isAlone) index[place ^ twist] = entry;
      }
    }

    function expand(count, visit) {
      ${asLocals}
      isStarting[0] = 0;
      // A step may lead to a rehash, which overwrites the copies.
      for (let i = 0; i < count * ${width}; i++) visited[i] = copies[i];
      for (let i = 0; i < count; i++) {
        const a = i * ${width} | 0;
        ${copy("current[", "visited[a + ")}
        visit();
      }
    }

    function inspect(count, visit, isStart) {
      for (let i = 0; i < count; i++) {
        const a = i * ${width} | 0;
        ${copy("current[", "copies[a + ")}
        visit(isStart);
      }
    }

    return { emit, insert, find, rehash, expand, inspect, clear, waiting: () => batchSize[0], cursor: () => self.cursor };`;
  return generate(constants, code);
}
