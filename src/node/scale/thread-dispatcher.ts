/** The threads that do the tasks of searches on disk, in the process of the search or of a cluster's worker. */
import { Worker } from "node:worker_threads";
import type { DiskTask } from "../../explorer/disk/layout.js";
import type { PortableSpec } from "../../explorer/system.js";
import { BASE_BYTES, resourcesFor, THREAD_BYTES } from "../engine.js";
import { causeOf, threadOptions } from "../run-job.js";
import type { CheckOptions } from "../../result/options.js";
import type { Batch, Dispatcher, DispatchFailure } from "./dispatch.js";

/** Without a `spec`, a thread that has not met the folder compiles the model's text in it. */
export interface DiskWorkerRequest {
  readonly folder: string;
  readonly task: DiskTask;
  readonly spec?: PortableSpec;
}

interface DiskThread {
  readonly worker: Worker;
  folder?: string;
  settle?: (failure: DispatchFailure | undefined) => void;
}

const MB = 2 ** 20;

/** A thread needs this much, whatever the budget. */
const LEAST_BYTES = 2 * MB;

/** The buffers of compression are freed only with the young objects, so those are collected often. */
const YOUNG_MB = 4;

export class ThreadDispatcher implements Dispatcher {
  readonly size: number;
  private readonly budget: number;
  private readonly all = new Set<DiskThread>();
  private readonly idle: DiskThread[] = [];
  private isClosed = false;

  constructor(private readonly limits: Pick<CheckOptions, "workers" | "maxMemory">) {
    const { total, threads } = resourcesFor(limits);
    this.size = threads;
    const overhead = BASE_BYTES + (this.size + 1) * THREAD_BYTES;
    this.budget = Math.max(LEAST_BYTES, (total - Math.min(0.75 * total, overhead)) / this.size);
  }

  async run({ folder, spec, tasks }: Batch): Promise<DispatchFailure | undefined> {
    const pending = tasks.toReversed();
    let failure: DispatchFailure | undefined;
    const work = async (): Promise<void> => {
      for (let task; !failure && (task = pending.pop());)
        failure = (await this.runOne({ folder, task, spec })) ?? failure;
    };
    await Promise.all(Array.from({ length: this.size }, work));
    return failure;
  }

  /** At most `size` tasks may be under way at once. */
  runOne({ folder, task, spec }: DiskWorkerRequest): Promise<DispatchFailure | undefined> {
    return new Promise((resolve) => {
      if (this.isClosed) return resolve({ reason: "asked", message: "the search was stopped" });
      const known = this.idle.findLastIndex((thread) => thread.folder === folder);
      const thread = this.idle.splice(known, 1).at(0) ?? this.start();
      thread.settle = resolve;
      thread.worker.postMessage({
        folder,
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

  private start(): DiskThread {
    const options = threadOptions(this.limits.maxMemory);
    const resourceLimits = { ...options.resourceLimits, maxYoungGenerationSizeMb: YOUNG_MB };
    const worker = new Worker(new URL("./disk-thread.js", import.meta.url), {
      ...options,
      resourceLimits,
      workerData: this.budget,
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
