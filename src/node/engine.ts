/** Sizes a search's threads and memory to the machine. */
import { availableParallelism, freemem, totalmem } from "node:os";
import { createHeapMemory } from "../asm/compile/runtime/heap.js";
import { ThreadPool, type WorkerChannel } from "../explorer/threads/thread-pool.js";
import type { Engine } from "../check/explore.js";
import type { CheckOptions } from "../result/options.js";

const MB = 2 ** 20;

/** What Node, the model and the caches take beside the states: for the process, and for each thread. */
export const BASE_BYTES = 64 * MB;
export const THREAD_BYTES = 32 * MB;

/**
 * Milliseconds of one search after which more threads repay their start. Each must optimise the generated code
 * and fill its memos for itself, and until then it only competes with V8's compiler for the cores.
 */
const SPAWN_AFTER = 1500;

export function createEngine(
  { workers, maxMemory }: Pick<CheckOptions, "workers" | "maxMemory">,
  stop: Int32Array,
  spawn: () => WorkerChannel,
): Engine {
  const { total, threads } = resourcesFor({ workers, maxMemory });
  const budget = total - Math.min(total / 2, BASE_BYTES + threads * THREAD_BYTES);
  const pool = new ThreadPool({
    budget,
    stop,
    workers: { count: threads - 1, spawn, spawnAfter: workers === undefined ? SPAWN_AFTER : 0 },
  });
  return { pool, heap: createHeapMemory(budget) };
}

/** The bytes that the whole process may take, and the threads that search in them. */
export function resourcesFor({ workers, maxMemory }: Pick<CheckOptions, "workers" | "maxMemory">): {
  total: number;
  threads: number;
} {
  const total = Math.min(maxMemory ?? Infinity, machineBudget());
  const threads =
    workers ?? Math.max(1, Math.min(availableParallelism(), Math.floor(total / (4 * THREAD_BYTES))));
  return { total, threads };
}

/** Leaves a margin, so that the search ends itself before the operating system does. */
function machineBudget(): number {
  // Only Linux counts the memory that it can reclaim as free.
  const available = process.platform === "linux" ? freemem() : 0.8 * totalmem();
  const limit = process.constrainedMemory() || Infinity;
  return 0.9 * Math.min(available + process.memoryUsage.rss(), limit);
}
