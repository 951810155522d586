/** The address space in which a search's tables grow. */
import { Halt } from "./system.js";

/** A limit of the operating system on what a process reserves. */
export interface ReservationLimit {
  /** The limit as its user set it, such as "ulimit -v 4000000". */
  readonly name: string;
  /** The bytes that can still be reserved. */
  free(): number;
}

/** A table of up to this many words is never made smaller than was asked. */
const SMALL_WORDS = 2 ** 20;

/** The sizes, in bytes, of the tables that are memories of WebAssembly. It has none larger. */
const WASM_BYTES = { least: 2 ** 28, most: 2 ** 32, page: 2 ** 16 };

declare const WebAssembly: {
  Memory: new (pages: { initial: number; maximum: number; shared: true }) => { buffer: ArrayBufferLike };
};

let limit: ReservationLimit | undefined;

/** Holds for the calling thread. */
export function limitReservations(given: ReservationLimit): void {
  limit = given;
}

/**
 * Reserves shared words, of which only those that are touched take memory. Threads cannot hand each other a
 * new buffer in mid-search, so a table that grows does so inside such a reservation. Each thread makes its own
 * view of it, because a message cuts the length of a view to 32 bits.
 *
 * Where address space is short, it gives a half, a quarter or less of what is wanted.
 */
export function reserveWords(wanted: number): ArrayBufferLike {
  // A browser may withhold shared memory. There can then be only one thread, for which plain memory will do.
  const Memory = globalThis.SharedArrayBuffer ?? ArrayBuffer;
  // Each table leaves as much as it takes, for those that follow.
  const most = wanted <= SMALL_WORDS || !limit ? Infinity : Math.max(SMALL_WORDS, limit.free() / 2 / 4);
  for (let words = Math.ceil(wanted); ; words = Math.ceil(words / 2)) {
    if (words > most) continue;
    try {
      return wasmMemory(4 * words) ?? new Memory(4 * words);
    } catch {
      if (words <= SMALL_WORDS) throw noMemoryToSpare();
    }
  }
}

/**
 * Linux merges plain buffers that lie side by side, and refuses to fork a process in which such a run exceeds the
 * machine's memory. It does not count a memory of WebAssembly, which also parts the buffers on either side of it.
 * But each takes some 10 GB of address space, so none is used under a limit.
 */
function wasmMemory(bytes: number): ArrayBufferLike | undefined {
  if (limit || !globalThis.SharedArrayBuffer || bytes < WASM_BYTES.least || bytes > WASM_BYTES.most)
    return undefined;
  const pages = Math.ceil(bytes / WASM_BYTES.page);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }).buffer;
  } catch {
    return undefined;
  }
}

export function addressSpaceMessage({ name }: ReservationLimit): string {
  return `the search ran out of the address space that '${name}' allows`;
}

/** The halt for a table that has filled its reservation. */
export function reservationFull(): Halt {
  return new Halt("memory", limit ? addressSpaceMessage(limit) : "the search ran out of memory");
}

/** The halt for memory that the operating system has refused. */
export function noMemoryToSpare(): Halt {
  return limit ? reservationFull() : new Halt("memory", "the machine has no memory to spare");
}
