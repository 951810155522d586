import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { WorkerTask, SearchWorker, WorkerReport } from "./search-worker.js";
import { Control, createMemory, type SharedMemory, waitUntilZero } from "./shared-memory.js";
import type { SystemSpec } from "../system.js";

/** The `workerData` of a thread that runs `helper.js`. Its `port` must be transferred. */
export interface WorkerSetup {
  /** Its first message is the `SharedMemory`. A thread that only passed that on would keep it alive. */
  readonly port: MessagePort;
}

/** What the leader sends to a helper. A `spec` starts a new search. */
export type Instruction = { readonly spec: SystemSpec } | { readonly id: number; readonly job: WorkerTask };

export interface ThreadPoolOptions {
  /** Threads, the leader included. */
  readonly threads: number;
  /** How long the leader works on a search alone before it asks for helpers, in milliseconds. */
  readonly spawnAfter: number;
  /** Bytes for the store and for what systems charge. */
  readonly budget: number;
  /** A shared word that ends the search when it is set. */
  readonly stop: Int32Array;
  /**
   * Starts a helper. The leader never returns to its event loop in mid-search, so it cannot see a thread die:
   * whoever starts them must watch them, and end all if one ends.
   */
  readonly spawn: (order: WorkerSetup) => void;
}

/** A job shorter than this, in milliseconds, is over before a helper could wake. */
const SHARE_AFTER = 0.3;

/** The leader's side of the threads. Helpers join a job if they are ready, and the leader never waits for one to start. */
export class ThreadPool {
  readonly memory: SharedMemory;
  private readonly ports: MessagePort[] = [];
  private spec: SystemSpec | undefined;
  private jobs = 0;
  private searched = 0;

  constructor(readonly options: ThreadPoolOptions) {
    this.memory = createMemory(options.budget, options.stop);
  }

  begin(spec: SystemSpec): void {
    this.spec = spec;
    this.searched = 0;
    for (const port of this.ports) port.postMessage({ spec } satisfies Instruction);
    if (this.options.spawnAfter === 0) this.spawn();
  }

  /** Runs a job to its end, on `lane` and on the helpers. */
  run(lane: SearchWorker, job: WorkerTask, between: () => void): WorkerReport[] {
    const { control } = this.memory;
    const began = performance.now();
    let isOpen = false;
    control[Control.NextChunk] = 0;
    control[Control.Halted] = 0;
    const reports = [
      lane.work(job, () => {
        between();
        if (isOpen || this.options.threads === 1) return;
        const elapsed = performance.now() - began;
        if (elapsed < SHARE_AFTER || this.searched + elapsed < this.options.spawnAfter) return;
        if (2 * control[Control.NextChunk] >= job.chunks.length) return;
        this.open(job);
        isOpen = true;
      }),
    ];
    this.searched += performance.now() - began;
    if (!isOpen) return reports;
    Atomics.store(control, Control.OpenJob, 0);
    waitUntilZero(control, Control.ActiveHelpers);
    Atomics.store(control, Control.Shared, 0);
    for (const port of this.ports) {
      for (let reply; (reply = receiveMessageOnPort(port));) reports.push(reply.message as WorkerReport);
    }
    return reports;
  }

  private open(job: WorkerTask): void {
    const { control } = this.memory;
    this.spawn();
    const id = ++this.jobs;
    Atomics.store(control, Control.Shared, 1);
    for (const port of this.ports) port.postMessage({ id, job } satisfies Instruction);
    Atomics.store(control, Control.OpenJob, id);
    Atomics.store(control, Control.LastJob, id);
    Atomics.notify(control, Control.LastJob);
  }

  private spawn(): void {
    while (this.ports.length < this.options.threads - 1) {
      const { port1, port2 } = new MessageChannel();
      this.ports.push(port1);
      port1.postMessage(this.memory);
      port1.postMessage({ spec: this.spec });
      this.options.spawn({ port: port2 });
    }
  }
}
