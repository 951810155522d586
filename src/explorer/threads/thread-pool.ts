/** How threads share a level: the thread of the search posts a task, and every worker that is ready takes chunks of it. */
import type { SystemSpec } from "../system.js";
import type { Hit, SearchWorker, WorkerReport, WorkerTask } from "./search-worker.js";
import { Control, createMemory, type SharedMemory } from "./shared-memory.js";

/** A `spec` starts a new search, and a `task` is part of the current one. */
export type Instruction = { readonly spec: SystemSpec } | { readonly id: number; readonly task: WorkerTask };

/** The pool's end of the messages to and from one worker thread. Neither method waits. */
export interface WorkerChannel {
  /** The first message is the memory. It goes to the worker directly, since a thread that passed it on would keep it alive. */
  send(message: SharedMemory | Instruction): void;
  /** A worker sends the first hit of each check at once, and its report at the end of a task. */
  receive(): Hit | WorkerReport | undefined;
}

/** The threads that may search beside the one that owns the pool. */
export interface WorkerThreads {
  readonly count: number;
  /** How long a search runs on one thread before the workers are started, in milliseconds. */
  readonly spawnAfter: number;
  /** Starts a worker. The pool cannot see one die, so whoever starts them must end the whole search if one ends. */
  spawn(): WorkerChannel;
}

export interface ThreadPoolOptions {
  /** Bytes for the store and for what systems charge. */
  readonly budget: number;
  /** A word that ends the search when it is set. */
  readonly stop: Int32Array;
  /** Without workers, a search never waits and needs no shared memory. */
  readonly workers?: WorkerThreads;
}

/** A task shorter than this, in milliseconds, is over before a worker could wake. */
const SHARE_AFTER = 0.3;

/** A repeated search is known to be long, so it starts threads sooner: the time of the search before counts this many times. */
const REPEAT_WEIGHT = 4;

/** How often the owner looks for hits while it waits for the last chunks. */
const LISTEN_MS = 100;

/** The thread that owns the pool works on every task too, and never waits for a worker to start. */
export class ThreadPool {
  readonly memory: SharedMemory;
  /** The number of threads, with the owner's. */
  readonly size: number;
  private readonly workers: WorkerThreads | undefined;
  private readonly channels: WorkerChannel[] = [];
  private spec: SystemSpec | undefined;
  private tasks = 0;
  /** Milliseconds that the current search has spent on tasks. */
  private searched = 0;

  constructor({ budget, stop, workers }: ThreadPoolOptions) {
    this.memory = createMemory(budget, stop);
    this.size = 1 + (workers?.count ?? 0);
    this.workers = this.size > 1 ? workers : undefined;
  }

  /** `isRepeat` says that the search goes over the states of the one before, and so will take at least as long. */
  begin(spec: SystemSpec, isRepeat = false): void {
    this.spec = spec;
    this.searched = isRepeat ? REPEAT_WEIGHT * this.searched : 0;
    for (const channel of this.channels) channel.send({ spec });
    if (this.workers?.spawnAfter === 0) this.spawn(this.workers);
  }

  /** Whether this is the spec that the pool began last. */
  isAt(spec: SystemSpec): boolean {
    return this.spec === spec;
  }

  /** Runs a task to its end, on this thread's `own` worker and on the others. Calls `between` after each of its chunks. */
  run(own: SearchWorker, task: WorkerTask, between: () => void): WorkerReport[] {
    const { workers } = this;
    const { control } = this.memory;
    const began = performance.now();
    let isOpen = false;
    control[Control.NextChunk] = 0;
    control[Control.Halted] = 0;
    const reports: WorkerReport[] = [];
    const listen = (): void => {
      for (const channel of this.channels)
        for (let message; (message = channel.receive());)
          if ("hits" in message) reports.push(message);
          else own.onHit?.(message);
    };
    reports.unshift(
      own.work(task, () => {
        if (isOpen) listen();
        between();
        if (isOpen || workers === undefined) return;
        const elapsed = performance.now() - began;
        if (elapsed < SHARE_AFTER || this.searched + elapsed < workers.spawnAfter) return;
        if (2 * control[Control.NextChunk] >= task.chunks.length) return;
        this.spawn(workers);
        this.open(task);
        isOpen = true;
      }),
    );
    this.searched += performance.now() - began;
    if (!isOpen) return reports;
    Atomics.store(control, Control.OpenTask, 0);
    for (let active; (active = Atomics.load(control, Control.ActiveWorkers)) !== 0;) {
      if (Atomics.wait(control, Control.ActiveWorkers, active, LISTEN_MS) !== "timed-out") continue;
      listen();
      between();
    }
    Atomics.store(control, Control.Shared, 0);
    listen();
    return reports;
  }

  private open(task: WorkerTask): void {
    const { control } = this.memory;
    const id = ++this.tasks;
    Atomics.store(control, Control.Shared, 1);
    for (const channel of this.channels) channel.send({ id, task });
    Atomics.store(control, Control.OpenTask, id);
    Atomics.store(control, Control.LastTask, id);
    Atomics.notify(control, Control.LastTask);
  }

  private spawn(workers: WorkerThreads): void {
    while (this.channels.length < workers.count) {
      const channel = workers.spawn();
      this.channels.push(channel);
      channel.send(this.memory);
      channel.send({ spec: this.spec as SystemSpec });
    }
  }
}
