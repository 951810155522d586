/** The calling thread's side of a job: it starts the threads, watches them, and ends them. */
import { type MessagePort, Worker, type WorkerOptions } from "node:worker_threads";
import type { JobLimits, JobOptions, JobOutcome, JobProgress, JobRunner } from "../commands/job.js";
import { type Path, Replica } from "../result/changes.js";
import type { Stop } from "../result/result.js";
import { askedStop, StopWord } from "../result/verdicts.js";
import { guardMemory, keepYoungHeapSmall } from "./memory-guard.js";
import type { NodeJobs } from "./registry.js";
import { StepReceiver } from "./step-transfer.js";
import { causeOf, threadOptions } from "./thread-options.js";

/** The `workerData` of a job's thread. */
export interface JobRequest {
  readonly name: keyof NodeJobs;
  readonly request: unknown;
  readonly limits: Pick<JobLimits, "workers" | "maxMemory">;
  readonly stop: Int32Array;
  /** Counts the replies to the job's calls, so that the job can sleep until the next. */
  readonly replies: Int32Array;
  /** Counts the messages `yield` and `renew-timeout` that the calling thread has dealt with. */
  readonly turns: Int32Array;
}

/** What a job's thread tells the calling thread. */
export type JobMessage =
  | { readonly kind: "spawn"; readonly port: MessagePort }
  | { readonly kind: "progress"; readonly progress: JobProgress }
  | { readonly kind: "call"; readonly call: unknown }
  | { readonly kind: "steps"; readonly steps: readonly unknown[] }
  | { readonly kind: "yield" }
  | { readonly kind: "renew-timeout" }
  | { readonly kind: "partial"; readonly paths: readonly Path[]; readonly parts: readonly unknown[] }
  | JobOutcome<unknown>;

/** Milliseconds that a search has to stop by itself. One that is deep in a rule's choices cannot, and is killed. */
const GRACE = 700;
/** Milliseconds that the caller waits for threads after a stop. One that is in a system call, or in V8's compiler, lingers. */
const EXIT_WAIT = 300;
const PROGRESS_INTERVAL = 200;
/** Seconds after which loading is reported. A shorter load is not, so most listeners only ever see a named machine. */
const SLOW_LOAD = 1;
const MAX_TIMER = 2 ** 31 - 1;

/** Runs a job on a thread of its own. */
export const runJob = runOnThread as JobRunner<NodeJobs>;

function runOnThread(
  name: keyof NodeJobs,
  request: unknown,
  {
    workers: threads,
    maxMemory,
    timeout,
    grace = GRACE,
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
    const steps = new StepReceiver();
    const partial = new Replica();
    let latest: JobProgress = { machine: "", level: 0, states: 0, phase: "loading" };
    let began = performance.now();
    let deadline: NodeJS.Timeout | undefined;
    let isOver = false;

    const finish = (settle: () => void): void => {
      if (isOver) return;
      isOver = true;
      [...timers, deadline].forEach(clearTimeout);
      endGuard();
      signal?.removeEventListener("abort", interrupt);
      const patience = Atomics.load(stop, 0) === 0 ? undefined : setTimeout(settle, EXIT_WAIT);
      void Promise.all(workers.map((worker) => worker.terminate())).then(() => {
        clearTimeout(patience);
        settle();
      });
    };
    const abandon = (why: Stop): void =>
      finish(() => resolve({ kind: "killed", stop: why, partial: partial.value }));
    const endGuard = guardMemory(maxMemory, abandon);
    const askToStop = (word: StopWord): void => {
      if (Atomics.compareExchange(stop, 0, 0, word) === 0)
        timers.push(setTimeout(() => abandon(askedStop(word)), grace));
    };
    const interrupt = (): void => askToStop(StopWord.Interrupt);
    const renewTimeout = (): void => {
      clearTimeout(deadline);
      if (timeout !== undefined && timeout * 1000 < MAX_TIMER)
        deadline = setTimeout(() => askToStop(StopWord.Timeout), timeout * 1000);
    };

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
        worker.on("online", keepYoungHeapSmall);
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
    const turns = new Int32Array(new SharedArrayBuffer(4));
    const workerData: JobRequest = {
      name,
      request,
      limits: { workers: threads, maxMemory },
      stop,
      replies,
      turns,
    };
    const job = start("./job-thread.js", { workerData });
    const reply = (value: unknown): void => {
      job?.postMessage(value);
      Atomics.add(replies, 0, 1);
      Atomics.notify(replies, 0);
    };
    const endTurn = (): void => {
      Atomics.add(turns, 0, 1);
      Atomics.notify(turns, 0);
    };
    job?.on("message", (message: JobMessage) => {
      if (isOver) return;
      switch (message.kind) {
        case "spawn":
          return void start("./search-thread.js", { workerData: message.port, transferList: [message.port] });
        case "progress":
          if (latest.machine !== message.progress.machine) began = performance.now();
          return void (latest = message.progress);
        case "call":
          return void onCall?.(message.call).then(reply);
        case "steps":
          return steps.add(message.steps);
        case "yield":
          return void setImmediate(endTurn);
        case "renew-timeout":
          renewTimeout();
          return endTurn();
        case "partial":
          steps.unpack(message.parts).forEach((part, i) => partial.set(message.paths[i], part));
          return notify(() => onPartial?.(partial.value));
        case "killed":
          return abandon(message.stop);
        default: {
          const outcome = steps.unpack(message);
          return finish(() => resolve(outcome));
        }
      }
    });
    if (isOver) return;
    renewTimeout();
    if (signal?.aborted) interrupt();
    signal?.addEventListener("abort", interrupt);
    const report = (): void => {
      const elapsed = (performance.now() - began) / 1000;
      if (latest.phase === "loading" && elapsed < SLOW_LOAD) return;
      const seconds = latest.phase === "loading" ? 0 : elapsed;
      notify(() => onProgress?.({ ...latest, seconds, bytes: process.memoryUsage.rss() }));
    };
    if (onProgress) timers.push(setInterval(report, PROGRESS_INTERVAL));
  });
}
