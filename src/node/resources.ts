/** How much memory and how many threads a search may have, given its options and the machine. */
import { availableParallelism, freemem, totalmem } from "node:os";
import type { CheckOptions } from "../result/options.js";
import { containerFreeBytes, cpuQuota } from "./cgroup.js";

export type ResourceOptions = Pick<CheckOptions, "workers" | "maxMemory">;

export const MB = 2 ** 20;

/** What Node, the model and the caches take beside the states: for the process, and for each thread. */
export const BASE_BYTES = 64 * MB;
export const THREAD_BYTES = 32 * MB;

/** What is set aside for a process of the solver. It takes 150 MB at first, and a hard query takes more. */
const SOLVER_BYTES = 1024 * MB;

/** The least budget that the whole process can keep to. A smaller one only shrinks the tables. */
export const LEAST_BUDGET = 128 * MB;

/** The share of the free memory that a search takes, so that it ends itself before the operating system does. */
const MACHINE_SHARE = 0.9;

/** The bytes that the whole process may take, and the threads that search in them. */
export function resourcesFor({ workers, maxMemory }: ResourceOptions): { total: number; threads: number } {
  const total = Math.min(maxMemory ?? Infinity, MACHINE_SHARE * machineBytes());
  // Threads may take a quarter of the budget, or half of it if they were asked for.
  const threads =
    workers === undefined
      ? Math.min(cores(), total / (4 * THREAD_BYTES))
      : Math.min(workers, Math.max(total, LEAST_BUDGET) / (2 * THREAD_BYTES));
  return { total, threads: Math.max(1, Math.floor(threads)) };
}

/** How many processes of the solver a proof may run. */
export function solverProcessesFor(workers: number | undefined): number {
  const affordable = Math.floor((MACHINE_SHARE * machineBytes()) / SOLVER_BYTES);
  return Math.max(1, Math.min(workers ?? cores(), affordable));
}

function cores(): number {
  return Math.min(availableParallelism(), Math.ceil(cpuQuota()));
}

/**
 * The most that mcheck could have, if it holds at most `held` bytes now. Resident memory beyond that may belong to a
 * program which calls it.
 */
export function machineBytes(held = BASE_BYTES): number {
  return Math.min(
    freeBytes() + Math.min(process.memoryUsage.rss(), held),
    process.constrainedMemory() || Infinity,
  );
}

function freeBytes(): number {
  // Only Linux counts the memory that it can reclaim as free.
  if (process.platform !== "linux") return 0.8 * totalmem();
  // Node counts a container's cache of files as used, which leaves nothing after a large checkout or build.
  return Math.min(freemem(), containerFreeBytes() ?? (process.availableMemory?.() || Infinity));
}
