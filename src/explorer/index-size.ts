/**
 * When the store's index grows, and by how much. Growing means entering every state again, so an index with memory to
 * spare grows early and far while the search itself grows fast. Otherwise it fills up, and grows no further than will be of use.
 */
import { arenaBytes, LINE } from "./arena.js";
import { BLOCK, Control, type SharedMemory, tableFull } from "./threads/shared-memory.js";

const EARLY_LOAD = 0.6;
const MAX_LOAD = 0.85;

/** There is memory to spare if this many times the index is free. */
const SPARE = 32;

/** An early growth is fourfold as long as that adds no more slots than this. A larger index does not grow early. */
const FAR_SLOTS = 2 ** 24;

/** Less growth than this does not repay its time. */
const LEAST_GROWTH = 1.05;

/** Each thread may claim a block after it has looked at the load, so an eighth of the index has room for all of those. */
export function firstSlots(threads: number): number {
  return 8 * BLOCK * 4 ** Math.ceil(Math.log2(threads) / 2);
}

export function isGrowthDue(memory: SharedMemory): boolean {
  const { control } = memory;
  const load = (Atomics.load(control, Control.Blocks) * BLOCK) / control[Control.IndexSlots];
  return load > MAX_LOAD || (load > EARLY_LOAD && growsEarly(memory));
}

/** The next size of the index, in whole cache lines. Throws if its reservation has no room to grow. */
export function grownSlots(memory: SharedMemory): number {
  const slots = memory.control[Control.IndexSlots];
  const least = LEAST_GROWTH * slots;
  const most = LINE * Math.floor(memory.index.byteLength / 4 / LINE);
  if (least > most) throw tableFull(memory, memory.index);
  const added = growsEarly(memory) ? Math.min(3 * slots, FAR_SLOTS) : slots;
  return LINE * Math.ceil(Math.max(least, Math.min(slots + added, most, affordableSlots(memory))) / LINE);
}

function growsEarly(memory: SharedMemory): boolean {
  const bytes = 4 * memory.control[Control.IndexSlots];
  return (
    memory.control[Control.HasSlowed] === 0 &&
    bytes <= 4 * FAR_SLOTS &&
    SPARE * bytes <= memory.budget - usedBytes(memory) &&
    4 * bytes <= memory.index.byteLength
  );
}

/** The size of an index that is full when the memory is, if all that has been charged grows with the states. */
function affordableSlots(memory: SharedMemory): number {
  const { control, budget } = memory;
  return (control[Control.IndexSlots] * budget) / usedBytes(memory);
}

/** What has been charged, less the part of the tables that only an earlier search used. */
function usedBytes(memory: SharedMemory): number {
  const { control } = memory;
  const otherKiB =
    control[Control.ChargedKiB] - control[Control.IndexTouched] - control[Control.ArenaTouched];
  return 1024 * otherKiB + 4 * control[Control.IndexSlots] + arenaBytes(memory);
}
