/** The calling thread's side of a job: it starts the threads, watches them, and ends them. */
import { type MessagePort, Worker, type WorkerOptions } from "node:worker_threads";
import type { JobLimits, JobOptions, JobOutcome, JobProgress, JobRunner } from "../commands/job.js";
import type { Stop } from "../result/result.js";
import { askedStop, StopWord } from "../result/verdicts.js";
import type { NodeJobs } from "./registry.js";

/** The `workerData` of a job's thread. */
export interface JobRequest {
  readonly name: keyof NodeJobs;
  readonly request: unknown;
  readonly limits: Pick<JobLimits, "workers" | "maxMemory">;
  readonly stop: Int32Array;
  /** Counts the replies to the job's calls, so that the job can sleep until the next. */
  readonly replies: Int32Array;
}

/** What a job's thread tells the calling thread. */
export type JobMessage =
  | { readonly kind: "spawn"; readonly port: MessagePort }
  | { readonly kind: "progress"; readonly progress: JobProgress }
  | { readonly kind: "call"; readonly call: unknown }
  | { readonly kind: "partial"; readonly partial: unknown }
  | JobOutcome<unknown>;

/** Milliseconds that a search has to stop by itself. One that is deep in a rule's choices cannot, and is killed. */
const GRACE = 700;
const PROGRESS_INTERVAL = 200;
const MAX_TIMER = 2 ** 31 - 1;

/** Deep enough for `MAX_RECURSION` calls in the interpreter. */
const STACK_MB = 256;

/** Runs a job on a thread of its own. */
export const runJob = runOnThread as JobRunner<NodeJobs>;

function runOnThread(
  name: keyof NodeJobs,
  request: unknown,
  {
    workers: threads,
    maxMemory,
    timeout,
    signal,
    onProgress,
    onPartial,
    onCall,
  }: JobOptions<unknown, unknown, unknown> = {},
): Promise<JobOutcome<unknown, unknown>> {
  return new Promise((resolve, reject) => {
    const stop = new Int32Array(new SharedArrayBuffer(4));
    const workers: Worker[] = [];
    const timers: NodeJS.Timeout[] = [];
    let partial: unknown;
    let latest: (JobProgress & { began: number }) | undefined;
    let isOver = false;

    const finish = (settle: () => void): void => {
      if (isOver) return;
      isOver = true;
      timers.forEach(clearTimeout);
      signal?.removeEventListener("abort", interrupt);
      void Promise.all(workers.map((worker) => worker.terminate())).then(settle);
    };
    const abandon = (why: Stop): void => finish(() => resolve({ kind: "killed", stop: why, partial }));
    const askToStop = (word: StopWord): void => {
      if (Atomics.compareExchange(stop, 0, 0, word) === 0)
        timers.push(setTimeout(() => abandon(askedStop(word)), GRACE));
    };
    const interrupt = (): void => askToStop(StopWord.Interrupt);

    const notify = (listener: () => void): void => {
      try {
        listener();
      } catch (error) {
        finish(() => reject(error));
      }
    };

    const start = (entry: string, options: WorkerOptions): Worker | undefined => {
      try {
        const worker = new Worker(new URL(entry, import.meta.url), {
          ...threadOptions(maxMemory),
          ...options,
        });
        worker.on("error", (error) => abandon(causeOf(error)));
        worker.on("exit", () => abandon({ reason: "crash", message: "a worker thread died" }));
        workers.push(worker);
        return worker;
      } catch (error) {
        abandon(causeOf(error));
        return undefined;
      }
    };

    const replies = new Int32Array(new SharedArrayBuffer(4));
    const workerData: JobRequest = { name, request, limits: { workers: threads, maxMemory }, stop, replies };
    const job = start("./job-thread.js", { workerData });
    const reply = (value: unknown): void => {
      job?.postMessage(value);
      Atomics.add(replies, 0, 1);
      Atomics.notify(replies, 0);
    };
    job?.on("message", (message: JobMessage) => {
      if (isOver) return;
      switch (message.kind) {
        case "spawn":
          return void start("./search-thread.js", { workerData: message.port, transferList: [message.port] });
        case "progress": {
          const began = latest?.machine === message.progress.machine ? latest.began : performance.now();
          return void (latest = { ...message.progress, began });
        }
        case "call":
          return void onCall?.(message.call).then(reply);
        case "partial":
          ({ partial } = message);
          return notify(() => onPartial?.(partial));
        default:
          return finish(() => resolve(message));
      }
    });
    if (isOver) return;
    if (timeout !== undefined && timeout * 1000 < MAX_TIMER)
      timers.push(setTimeout(() => askToStop(StopWord.Timeout), timeout * 1000));
    if (signal?.aborted) interrupt();
    signal?.addEventListener("abort", interrupt);
    const report = (): void => {
      if (latest === undefined) return;
      const { began, ...where } = latest;
      const seconds = (performance.now() - began) / 1000;
      notify(() => onProgress?.({ ...where, seconds, bytes: process.memoryUsage.rss() }));
    };
    if (onProgress) timers.push(setInterval(report, PROGRESS_INTERVAL));
  });
}

export function threadOptions(maxMemory: number | undefined): WorkerOptions {
  const heap = maxMemory === undefined ? {} : { maxOldGenerationSizeMb: Math.max(128, maxMemory / 2 ** 20) };
  // Flags such as --input-type apply to the host program alone, and would stop a thread from starting.
  const execArgv = process.execArgv.some((flag) => /^--(input-type|eval|print)|^-[ep]$/.test(flag))
    ? { execArgv: [] }
    : {};
  return { ...execArgv, resourceLimits: { stackSizeMb: STACK_MB, ...heap } };
}

export function causeOf(error: unknown): Stop {
  const { code, message } = error as Partial<NodeJS.ErrnoException>;
  if (code === "ERR_WORKER_OUT_OF_MEMORY" || /no memory to spare|allocation failed/.test(String(message))) {
    return { reason: "memory", message: "the search ran out of memory" };
  }
  return { reason: "crash", message: `a worker thread died: ${message ?? String(error)}` };
}
