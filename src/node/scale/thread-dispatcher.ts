/** The threads that do the tasks of searches on disk, in the process of the search or of a cluster's worker. */
import { Worker } from "node:worker_threads";
import type { DiskTask } from "../../explorer/disk/layout.js";
import type { PortableSpec } from "../../explorer/system.js";
import { ADDRESS_LIMIT } from "../address-space.js";
import { guardMemory } from "../memory-guard.js";
import {
  BASE_BYTES,
  LEAST_BUDGET,
  MB,
  type ResourceOptions,
  resourcesFor,
  THREAD_BYTES,
} from "../resources.js";
import { causeOf, THREAD_ADDRESSES, threadOptions } from "../thread-options.js";
import type { Batch, Dispatcher, DispatchFailure } from "./dispatch.js";

/** Without a `spec`, a thread that has not met the folder compiles the model's text in it. */
export interface DiskWorkerRequest {
  readonly folder: string;
  /** The id of the layout for which the task was made, if that may have been replaced since. */
  readonly layout?: string;
  readonly task: DiskTask;
  readonly spec?: PortableSpec;
}

interface DiskThread {
  readonly worker: Worker;
  folder?: string;
  settle?: (failure: DispatchFailure | undefined) => void;
}

interface ThreadShares {
  readonly size: number;
  /** The bytes for each thread's tables. */
  readonly budget: number;
}

/** A thread needs this much, whatever the budget. */
const LEAST_BYTES = 2 * MB;

/** How far the plan may pass a budget that the threads alone would fill. The guard on memory allows a little more. */
const STRETCH = 1.15;

/** The buffers of compression are freed only with the young objects, so those are collected often. */
const YOUNG_MB = 4;

export class ThreadDispatcher implements Dispatcher {
  private shares: ThreadShares | undefined;
  private readonly all = new Set<DiskThread>();
  private readonly idle: DiskThread[] = [];
  private isClosed = false;

  constructor(private readonly limits: ResourceOptions) {}

  get size(): number {
    return this.share().size;
  }

  async run({ folder, spec, tasks }: Batch): Promise<DispatchFailure | undefined> {
    const pending = tasks.toReversed();
    let failure: DispatchFailure | undefined;
    const work = async (): Promise<void> => {
      for (let task; !failure && (task = pending.pop());)
        failure = (await this.assign({ folder, task, spec })) ?? failure;
    };
    await Promise.all(Array.from({ length: this.size }, work));
    return failure;
  }

  /**
   * Does a task for a search in another process. No job guards the memory of this one, so each task does.
   * At most `size` tasks may be under way at once.
   */
  async runOne(request: DiskWorkerRequest): Promise<DispatchFailure | undefined> {
    let excess: DispatchFailure | undefined;
    const endGuard = guardMemory(this.limits.maxMemory, ({ message }) => {
      excess = { reason: "memory", message };
      this.idle.length = 0;
      for (const { worker } of this.all) void worker.terminate();
    });
    const failure = await this.assign(request).finally(endGuard);
    return failure && (excess ?? failure);
  }

  private assign({ folder, layout, task, spec }: DiskWorkerRequest): Promise<DispatchFailure | undefined> {
    return new Promise((resolve) => {
      if (this.isClosed) return resolve({ reason: "asked", message: "the search was stopped" });
      const known = this.idle.findLastIndex((thread) => thread.folder === folder);
      let thread: DiskThread;
      try {
        thread = this.idle.splice(known, 1).at(0) ?? this.start();
      } catch (error) {
        return resolve(causeOf(error) as DispatchFailure);
      }
      thread.settle = resolve;
      thread.worker.postMessage({
        folder,
        layout,
        task,
        spec: thread.folder === folder ? undefined : spec,
      } satisfies DiskWorkerRequest);
      thread.folder = folder;
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.all].map(({ worker }) => worker.terminate()));
  }

  /** It is worked out at the first use, by when the search's coordinator has taken its address space. */
  private share(): ThreadShares {
    return (this.shares ??= sharesFor(this.limits));
  }

  private start(): DiskThread {
    const options = threadOptions(this.limits.maxMemory);
    const resourceLimits = { ...options.resourceLimits, maxYoungGenerationSizeMb: YOUNG_MB };
    const worker = new Worker(new URL("./disk-thread.js", import.meta.url), {
      ...options,
      resourceLimits,
      workerData: this.share().budget,
    });
    const thread: DiskThread = { worker };
    const end = (failure: DispatchFailure): void => {
      this.all.delete(thread);
      if (this.idle.includes(thread)) this.idle.splice(this.idle.indexOf(thread), 1);
      thread.settle?.(failure);
    };
    worker.on("message", (failure: DispatchFailure | undefined) => {
      this.idle.push(thread);
      thread.settle?.(failure);
    });
    worker.on("error", (error) => end(causeOf(error) as DispatchFailure));
    worker.on("exit", () => end({ reason: "crash", message: "a worker thread died" }));
    this.all.add(thread);
    return thread;
  }
}

function sharesFor(limits: ResourceOptions): ThreadShares {
  const { total, threads } = resourcesFor(limits);
  const addresses = ADDRESS_LIMIT?.free() ?? Infinity;
  // The coordinator has a thread too.
  const overheadOf = (size: number): number => BASE_BYTES + (size + 1) * THREAD_BYTES;
  const ceiling = STRETCH * Math.max(total, LEAST_BUDGET);
  const fitting = Math.min(
    (ceiling - overheadOf(0)) / (1.25 * THREAD_BYTES),
    addresses / 2 / THREAD_ADDRESSES,
  );
  const size = Math.max(1, Math.min(threads, Math.floor(fitting)));
  const bytes = Math.min(
    Math.max(total - overheadOf(size), total / 4),
    ceiling - overheadOf(size),
    // A thread reserves three times its budget, and must leave more than half of the address space free.
    (addresses - size * THREAD_ADDRESSES) / 8,
  );
  return { size, budget: Math.max(LEAST_BYTES, bytes / size) };
}
