/** Sizes a search's threads and memory to the machine. */
import { createHeapMemory } from "../asm/compile/runtime/heap.js";
import { ThreadPool, type WorkerChannel } from "../explorer/threads/thread-pool.js";
import type { Engine } from "../check/explore.js";
import { ADDRESS_LIMIT } from "./address-space.js";
import { BASE_BYTES, type ResourceOptions, resourcesFor, THREAD_BYTES } from "./resources.js";
import { THREAD_ADDRESSES } from "./thread-options.js";

/**
 * Milliseconds of one search after which more threads repay their start. Each must optimise the generated code
 * and fill its memos for itself, and until then it only competes with V8's compiler for the cores.
 */
const SPAWN_AFTER = 1500;

export function createEngine(
  { workers, maxMemory }: ResourceOptions,
  stop: Int32Array,
  spawn: () => WorkerChannel,
): Engine {
  const { total, threads: wanted } = resourcesFor({ workers, maxMemory });
  // Under a limit, the other threads may have a quarter of the address space.
  const threads = Math.min(
    wanted,
    1 + Math.floor((ADDRESS_LIMIT?.free() ?? Infinity) / 4 / THREAD_ADDRESSES),
  );
  const budget = total - Math.min(total / 2, BASE_BYTES + threads * THREAD_BYTES);
  const pool = new ThreadPool({
    budget,
    stop,
    workers: { count: threads - 1, spawn, spawnAfter: workers === undefined ? SPAWN_AFTER : 0 },
  });
  return { pool, heap: createHeapMemory(budget) };
}
