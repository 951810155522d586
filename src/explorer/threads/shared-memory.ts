/** The memory that the threads of a search share, and the budget that it is charged to. */
import { reservationFull, reserveWords } from "../reservation.js";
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
  IndexSlots = 4,
  /** Whether the store is paused, and for what. */
  Phase = 5,
  /** The most words that any search so far has touched, in KiB, since those stay resident. */
  ArenaTouched = 6,
  IndexTouched = 7,
  /** Non-zero from before a task opens until its last worker has left. */
  Shared = 8,
  /** As `ArenaTouched`, for the lists that have an entry for each level. */
  LevelsTouched = 9,
  /** How many items the work of a pause has. */
  Items = 10,
  /** How many pages the last compression left in use. */
  KeptPages = 11,
  /** Non-zero while most states seem to have been found. */
  HasSlowed = 12,
  /** Non-zero if a thread has failed at one of the `Items`. */
  IsItemLost = 13,
  NextChunk = 16,
  Blocks = 32,
  ChargedKiB = 33,
  /** How many pages are in use. */
  Pages = 34,
  ArenaLines = 35,
  /** How many threads are using the store now. */
  Users = 48,
  NextItem = 64,
  Size = 80,
}

/** What the threads of a run share. One search after another uses it. */
export interface SharedMemory {
  readonly control: Int32Array;
  /** The blocks of states. */
  readonly arena: ArrayBufferLike;
  /** Open addressing over the arena. */
  readonly index: ArrayBufferLike;
  /** How many states each block of the arena holds. */
  readonly filled: Int32Array;
  /** Two words for each block, which say where and how it is stored. */
  readonly blocks: Int32Array;
  /** Two words for each page of the arena, those in use first. */
  readonly pages: Int32Array;
  /** Whether full blocks are compressed. */
  readonly compresses: boolean;
  /** Its one word is set from outside to end the search. */
  readonly stop: Int32Array;
  readonly budget: number;
}

export function createMemory(budget: number, stop: Int32Array, { compresses = true } = {}): SharedMemory {
  const words = Math.max(budget / 4, 1 << 20);
  // The arena may be too large to be anything but a plain buffer. The index comes next, to part it from any other.
  const arena = reserveWords(Math.min(words, MAX_ARENA_WORDS));
  const index = reserveWords(Math.min(2 ** Math.floor(Math.log2(words)), MAX_INDEX_SLOTS));
  const perBlock = (words: number): Int32Array =>
    new Int32Array(reserveWords((words * index.byteLength) / 4 / BLOCK));
  return {
    control: new Int32Array(reserveWords(Control.Size)),
    arena,
    index,
    filled: perBlock(1),
    blocks: perBlock(2),
    pages: perBlock(2),
    compresses,
    stop,
    budget,
  };
}

export function outOfMemory(): Halt {
  return new Halt("memory", "the search ran out of memory");
}

/** The halt for the arena or the index, once it has filled its reservation. */
export function tableFull({ budget }: SharedMemory, { byteLength }: ArrayBufferLike): Halt {
  const isCapped = byteLength >= 2 ** 32 && 2 * byteLength <= budget;
  return isCapped
    ? new Halt("limit", "the search has more states than one store can hold")
    : reservationFull();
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
