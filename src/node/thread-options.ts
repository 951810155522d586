/** What every thread is started with, and why one has died. */
import type { WorkerOptions } from "node:worker_threads";
import { addressSpaceMessage } from "../explorer/reservation.js";
import type { Stop } from "../result/result.js";
import { ADDRESS_LIMIT } from "./address-space.js";
import { LEAST_BUDGET, MB } from "./resources.js";

/** Deep enough for `MAX_RECURSION` calls in the interpreter. */
const STACK_MB = 256;

/** The space for machine code where address space is limited. V8 would reserve 512 MB. */
const CODE_MB = 64;

/** The address space of a thread: its stack, its code, an arena of `malloc`, and its first objects. */
export const THREAD_ADDRESSES = (STACK_MB + CODE_MB + 64 + 32) * MB;

/** V8 lets a thread's young objects take up to 48 MB, which a budget below this cannot spare. */
const ROOMY_BUDGET = 512 * MB;
const SMALL_YOUNG_MB = 12;

/** Throws if there is no address space for another thread, since V8 would then abort the process. */
export function threadOptions(maxMemory: number | undefined): WorkerOptions {
  if (ADDRESS_LIMIT && ADDRESS_LIMIT.free() < THREAD_ADDRESSES + 64 * MB)
    throw new Error("no memory to spare for a thread");
  // Flags such as --input-type apply to the host program alone, and would stop a thread from starting.
  const execArgv = process.execArgv.some((flag) => /^--(input-type|eval|print)|^-[ep]$/.test(flag))
    ? { execArgv: [] }
    : {};
  const resourceLimits = {
    stackSizeMb: STACK_MB,
    ...(ADDRESS_LIMIT && { codeRangeSizeMb: CODE_MB }),
    ...(maxMemory !== undefined && { maxOldGenerationSizeMb: Math.max(LEAST_BUDGET, maxMemory) / MB }),
    ...(maxMemory !== undefined && maxMemory < ROOMY_BUDGET && { maxYoungGenerationSizeMb: SMALL_YOUNG_MB }),
  };
  return { ...execArgv, resourceLimits };
}

export function causeOf(error: unknown): Stop {
  const { code, message } = error as Partial<NodeJS.ErrnoException>;
  const isRefused = /no memory to spare|allocation failed|address space/.test(String(message));
  if (ADDRESS_LIMIT && (isRefused || code === "ERR_WORKER_INIT_FAILED"))
    return { reason: "memory", message: addressSpaceMessage(ADDRESS_LIMIT) };
  if (isRefused || code === "ERR_WORKER_OUT_OF_MEMORY")
    return { reason: "memory", message: "the search ran out of memory" };
  return { reason: "crash", message: `a worker thread died: ${message ?? String(error)}` };
}
