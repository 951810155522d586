/**
 * Watches the memory that the process really takes. A search charges its tables to the budget, but nothing counts the
 * objects of loading, compiling and explaining, nor garbage.
 */
import { setFlagsFromString } from "node:v8";
import { isMainThread } from "node:worker_threads";
import { addressSpaceMessage } from "../explorer/reservation.js";
import type { Stop } from "../result/result.js";
import { ADDRESS_LIMIT } from "./address-space.js";
import { BASE_BYTES, LEAST_BUDGET, machineBytes, MB } from "./resources.js";

/** The process may pass its budget by a quarter. The guard acts before that, since a thread takes a moment to end. */
const TOLERANCE = 1.2;
const MACHINE_SHARE = 0.97;

/** The address space that V8 must always find free. */
const SPARE_ADDRESSES = 32 * MB;

/** The guard looks again before memory that is filled at this rate could pass the limit. */
const BYTES_PER_MS = 2 * MB;
const INTERVAL_MS = { least: 2, most: 100 };

const TIGHT_BUDGET = 256 * MB;

let isOwnProcess = false;
let isTight = false;
const guards = new Set<object>();

/** Says that the process runs nothing but mcheck, so that all of its memory counts. */
export function claimProcess(maxMemory?: number): void {
  isOwnProcess = true;
  isTight = maxMemory !== undefined && maxMemory < TIGHT_BUDGET;
}

/**
 * The main thread has no `resourceLimits`, and its young objects would take 32 MB or more once it receives a large
 * result. V8 resets this flag whenever it makes a heap, so call this each time that a thread has started.
 */
export function keepYoungHeapSmall(): void {
  if (isTight) setFlagsFromString("--semi-space-growth-factor=1");
}

/** Calls `onExcess` at most once, and never before it returns. Gives a function that ends the watch. */
export function guardMemory(maxMemory: number | undefined, onExcess: (stop: Stop) => void): () => void {
  // A worker of a cluster begins each task with its tables resident already.
  const machine = machineBytes(isOwnProcess ? Infinity : BASE_BYTES);
  const limit = Math.max(
    TOLERANCE * LEAST_BUDGET,
    Math.min(TOLERANCE * (maxMemory ?? Infinity), MACHINE_SHARE * machine),
  );
  const used = isOwnProcess ? process.memoryUsage.rss : usageWithinHost();
  const look = (): void => {
    const addresses = (ADDRESS_LIMIT?.free() ?? Infinity) - SPARE_ADDRESSES;
    const room = Math.min(limit - used(), addresses);
    if (room >= 0) {
      const delay = Math.min(Math.max(room / BYTES_PER_MS, INTERVAL_MS.least), INTERVAL_MS.most);
      timer = setTimeout(look, delay).unref();
    } else if (ADDRESS_LIMIT && addresses < 0) {
      onExcess({ reason: "memory", message: addressSpaceMessage(ADDRESS_LIMIT) });
    } else onExcess({ reason: "memory", message: "the search ran out of memory" });
  };
  let timer = setTimeout(look, INTERVAL_MS.least).unref();
  guards.add(look);
  return () => {
    clearTimeout(timer);
    guards.delete(look);
  };
}

/**
 * A gauge of one job's memory in a program that calls the library. It leaves out what was resident before, and the most
 * that the calling thread's objects and buffers have taken. Where other jobs or threads may be the cause, it reads 0.
 */
function usageWithinHost(): () => number {
  let before: number | undefined = process.memoryUsage.rss();
  let hostPeak = 0;
  return () => {
    if (!isMainThread || guards.size > 1) {
      before = undefined;
      return 0;
    }
    const { rss, heapTotal, external } = process.memoryUsage();
    before ??= rss;
    hostPeak = Math.max(hostPeak, heapTotal + external);
    return BASE_BYTES + rss - before - hostPeak;
  };
}
