import { reservationFull, reserveWords } from "../../../explorer/reservation.js";
import { Halt } from "../../../explorer/system.js";
import { CODE_BITS } from "../shape.js";

/** The shared words behind a `Heap`. */
export interface HeapMemory {
  readonly words: ArrayBufferLike;
  readonly index: ArrayBufferLike;
  readonly control: Int32Array;
}

const enum Control {
  Mask = 0,
  Lock = 16,
  Top,
  Lists,
  /** How many words the budget has been charged for. */
  Paid,
  Size = 32,
}

const MAX_SCANNED = 8;
const FIRST_SLOTS = 1 << 12;
const CHARGE_WORDS = 1 << 14;

export function createHeapMemory(budget: number): HeapMemory {
  const words = Math.min(2 ** CODE_BITS, Math.max(budget / 4, 1 << 20));
  const control = new Int32Array(reserveWords(Control.Size));
  control[Control.Mask] = FIRST_SLOTS - 1;
  control[Control.Top] = 1;
  return { words: reserveWords(words), index: reserveWords(2 ** Math.floor(Math.log2(words))), control };
}

export function heapBytes({ control }: HeapMemory): number {
  return 4 * (control[Control.Top] + control[Control.Mask]);
}

function hashOf(words: ArrayLike<number>, from: number, length: number): number {
  let h = length;
  for (let i = 0; i < length; i++) {
    h = Math.imul(h ^ words[from + i], 0x9e3779b1);
    h ^= h >>> 15;
  }
  return Math.imul(h, 0x85ebca6b) >>> 2;
}

/**
 * Lists of words that the threads share, each stored once. A list's id is its offset in `words`, where its
 * length and then its members lie. The empty list is 0.
 *
 * Looking up takes no lock. A look that races with growth can miss, but never finds a wrong list, and a miss
 * is tried again under the lock.
 */
export class Heap {
  readonly words: Int32Array;
  private readonly index: Int32Array;
  private readonly control: Int32Array;
  private scratch = new Int32Array(64);

  constructor(
    memory: HeapMemory,
    private readonly charge: (bytes: number) => void,
  ) {
    this.words = new Int32Array(memory.words);
    this.index = new Int32Array(memory.index);
    this.control = memory.control;
  }

  /** An array to put a list together in, for `intern`. Each call may give the same one. */
  buffer(length: number): Int32Array {
    if (length > this.scratch.length) this.scratch = new Int32Array(2 * length);
    return this.scratch;
  }

  list(members: readonly number[]): number {
    const buffer = this.buffer(members.length);
    for (let i = 0; i < members.length; i++) buffer[i] = members[i];
    return this.intern(buffer, members.length);
  }

  intern(members: Int32Array, length: number): number {
    if (length === 0) return 0;
    const hash = hashOf(members, 0, length);
    const found = this.find(members, length, hash);
    return found > 0 ? found : this.insert(members, length, hash);
  }

  /** A copy of all the lists, for `revert`. */
  snapshot(): Int32Array {
    return this.words.slice(0, this.control[Control.Top]);
  }

  /** Leaves just the lists of a snapshot, with their ids. No other thread may be using the heap. */
  revert(snapshot: Int32Array): void {
    const { control } = this;
    this.index.fill(0, 0, FIRST_SLOTS);
    control[Control.Mask] = FIRST_SLOTS - 1;
    control[Control.Top] = 1;
    control[Control.Lists] = 0;
    for (let id = 1; id < snapshot.length; id += 1 + snapshot[id])
      this.intern(snapshot.subarray(id + 1), snapshot[id]);
  }

  members(id: number): Int32Array {
    return this.words.subarray(id + 1, id + 1 + this.words[id]);
  }

  has(id: number, word: number): boolean {
    const { words } = this;
    for (let i = id + words[id]; i > id; i--) if (words[i] === word) return true;
    return false;
  }

  /** Like `has`, for a list whose words ascend. */
  hasSorted(id: number, word: number): boolean {
    const { words } = this;
    let low = id;
    let high = id + words[id];
    while (high - low > MAX_SCANNED) {
      const middle = (low + high) >>> 1;
      if (words[middle] < word) low = middle;
      else high = middle;
    }
    for (let i = high; i > low; i--) if (words[i] === word) return true;
    return false;
  }

  /** One word for any safe integer. A small one is doubled; a large one goes into the heap, and gets an odd word. */
  box(value: number): number {
    if (value >= -(2 ** 30) && value < 2 ** 30) return value << 1;
    return (this.list([Math.floor(value / 2 ** 32), value | 0]) << 1) | 1;
  }

  unbox(word: number): number {
    if ((word & 1) === 0) return word >> 1;
    return this.words[(word >> 1) + 1] * 2 ** 32 + (this.words[(word >> 1) + 2] >>> 0);
  }

  /** The list's id, or else the complement of the empty slot where it belongs. */
  private find(members: Int32Array, length: number, hash: number): number {
    const { words, index } = this;
    const mask = this.control[Control.Mask];
    for (let slot = hash & mask, left = mask; left >= 0; slot = (slot + 1) & mask, left--) {
      const id = index[slot];
      if (id === 0) return ~slot;
      if (words[id] !== length) continue;
      let i = 0;
      while (i < length && words[id + 1 + i] === members[i]) i++;
      if (i === length) return id;
    }
    return -1;
  }

  private insert(members: Int32Array, length: number, hash: number): number {
    const { words, index, control } = this;
    this.lock();
    try {
      if (2 * control[Control.Lists] > control[Control.Mask]) this.grow();
      const found = this.find(members, length, hash);
      if (found > 0) return found;
      const id = control[Control.Top];
      const top = id + 1 + length;
      if (top > words.length) throw this.full();
      while (top > control[Control.Paid]) {
        this.charge(4 * CHARGE_WORDS);
        control[Control.Paid] += CHARGE_WORDS;
      }
      words[id] = length;
      for (let i = 0; i < length; i++) words[id + 1 + i] = members[i];
      control[Control.Top] = top;
      control[Control.Lists]++;
      Atomics.store(index, ~found, id);
      return id;
    } finally {
      if (Atomics.exchange(control, Control.Lock, 0) === 2) Atomics.notify(control, Control.Lock, 1);
    }
  }

  /** The lock is 1 when held, and 2 when a thread may be asleep on it. */
  private lock(): void {
    const { control } = this;
    for (let spins = 0; spins < 100; spins++)
      if (Atomics.compareExchange(control, Control.Lock, 0, 1) === 0) return;
    while (Atomics.exchange(control, Control.Lock, 2) !== 0) Atomics.wait(control, Control.Lock, 2);
  }

  private grow(): void {
    const { words, index, control } = this;
    const slots = 2 * (control[Control.Mask] + 1);
    if (slots > index.length) throw this.full();
    this.charge(2 * slots);
    index.fill(0, 0, slots);
    for (let id = 1; id < control[Control.Top]; id += 1 + words[id]) {
      let slot = hashOf(words, id + 1, words[id]) & (slots - 1);
      while (index[slot] !== 0) slot = (slot + 1) & (slots - 1);
      index[slot] = id;
    }
    control[Control.Mask] = slots - 1;
  }

  private full(): Halt {
    return this.words.length === 2 ** CODE_BITS
      ? new Halt("limit", "the search's distinct collections take more than 4 GB")
      : reservationFull();
  }
}
