/** The memory that the threads of a search share, and the budget that it is charged to. */
import { reserveWords } from "../reservation.js";
import { Halt } from "../system.js";

/** State numbers are handed to threads in blocks of this many. */
export const BLOCK = 1024;

/** Node 20 caps a typed array at 2^32 elements. */
const MAX_ARENA_WORDS = 2 ** 32;
const MAX_INDEX_SLOTS = 2 ** 30;

/** The words of `SharedMemory.control`, a cache line apart where threads write them often. */
export const enum Control {
  /** The task that workers may join, or 0. */
  OpenTask = 0,
  /** The last task that was opened; workers sleep on it. */
  LastTask = 1,
  ActiveWorkers = 2,
  /** Non-zero once any thread has halted. */
  Halted = 3,
  IndexBits = 4,
  Growth = 5,
  /** The most words that any search so far has touched, in KiB, since those stay resident. */
  ArenaTouched = 6,
  IndexTouched = 7,
  /** Non-zero from before a task opens until its last worker has left. */
  Shared = 8,
  /** As `ArenaTouched`, for the lists that have an entry for each level. */
  LevelsTouched = 9,
  NextChunk = 16,
  Blocks = 32,
  ChargedKiB = 33,
  /** How many threads are using the index now. */
  Inserters = 48,
  NextRehashBlock = 64,
  Size = 80,
}

/** What the threads of a run share. One search after another uses it. */
export interface SharedMemory {
  readonly control: Int32Array;
  /** The states, by number. Append-only. */
  readonly arena: ArrayBufferLike;
  /** Open addressing over the arena. */
  readonly index: ArrayBufferLike;
  /** How many states each block of the arena holds. */
  readonly filled: Int32Array;
  /** Its one word is set from outside to end the search. */
  readonly stop: Int32Array;
  readonly budget: number;
}

export function createMemory(budget: number, stop: Int32Array): SharedMemory {
  const words = Math.max(budget / 4, 1 << 20);
  // The arena may be too large to be anything but a plain buffer. The index comes next, to part it from any other.
  const arena = reserveWords(Math.min(words, MAX_ARENA_WORDS));
  const index = reserveWords(Math.min(2 ** Math.floor(Math.log2(words)), MAX_INDEX_SLOTS));
  return {
    control: new Int32Array(reserveWords(Control.Size)),
    arena,
    index,
    filled: new Int32Array(reserveWords(index.byteLength / 4 / BLOCK)),
    stop,
    budget,
  };
}

export function outOfMemory(): Halt {
  return new Halt("memory", "the search ran out of memory");
}

/** Throws if `SharedMemory.stop` has been set. */
export function throwIfStopped(stop: Int32Array): void {
  if (Atomics.load(stop, 0) !== 0) throw new Halt("asked", "the search was stopped");
}

export function charge(memory: SharedMemory, bytes: number): void {
  const kiB = Math.ceil(bytes / 1024);
  if ((Atomics.add(memory.control, Control.ChargedKiB, kiB) + kiB) * 1024 <= memory.budget) return;
  Atomics.sub(memory.control, Control.ChargedKiB, kiB);
  throw outOfMemory();
}

/** The bytes of the budget that nothing is charged for. */
export function uncharged(memory: SharedMemory): number {
  return Math.max(0, memory.budget - 1024 * Atomics.load(memory.control, Control.ChargedKiB));
}

export function refund(memory: SharedMemory, bytes: number): void {
  Atomics.sub(memory.control, Control.ChargedKiB, Math.ceil(bytes / 1024));
}

/** Charges for the part of a table's first `words` that no search has touched before. */
export function chargeTouched(
  memory: SharedMemory,
  table: Control.ArenaTouched | Control.IndexTouched | Control.LevelsTouched,
  words: number,
): void {
  const kiB = Math.ceil(words / 256);
  for (let seen; (seen = Atomics.load(memory.control, table)) < kiB;) {
    charge(memory, (kiB - seen) * 1024);
    if (Atomics.compareExchange(memory.control, table, seen, kiB) === seen) return;
    Atomics.sub(memory.control, Control.ChargedKiB, kiB - seen);
  }
}

export function waitUntilZero(control: Int32Array, word: Control): void {
  for (let value; (value = Atomics.load(control, word)) !== 0;) Atomics.wait(control, word, value);
}

export function countDown(control: Int32Array, word: Control): void {
  if (Atomics.sub(control, word, 1) === 1) Atomics.notify(control, word);
}
