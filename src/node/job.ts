/** The calling thread's side of a job: it starts the threads, watches them, and ends them. */
import { Worker, type WorkerOptions } from "node:worker_threads";
import type { WorkerSetup } from "../explorer/threads/thread-pool.js";
import type { Engine } from "../check/explore.js";
import type { CheckOptions } from "../result/options.js";
import type { Problem, Progress, Stop } from "../result/result.js";
import { askedStop, StopWord } from "../result/verdicts.js";

export type JobOptions = Pick<CheckOptions, "workers" | "maxMemory" | "timeout" | "signal" | "onProgress"> & {
  /** Answers the job's calls. It must not reject. */
  readonly onCall?: (request: unknown) => Promise<unknown>;
};

/** What a job's `serve` may use. `Draft` is its answer so far, which is all that is left if it has to be killed. */
export interface JobContext<Draft = never> {
  /** Non-zero, a `StopWord`, once the job is asked to stop. */
  readonly stop: Int32Array;
  /** The threads and memory for searches; always the same. */
  engine(): Engine;
  progress(progress: Pick<Progress, "machine" | "level" | "states">): void;
  draft(draft: Draft): void;
  /** Waits for the calling thread's answer, and calls `poll` meanwhile. If that throws, the job must make no more calls. */
  call(request: unknown, poll: () => void): unknown;
}

/** The export `serve` of a job's module. It runs on the leader thread, and throws a `ModelError` to refuse. */
export type Serve<Request, Answer, Draft = never> = (
  request: Request,
  context: JobContext<Draft>,
) => Answer | Promise<Answer>;

export type JobOutcome<Answer, Draft = never> =
  | { readonly kind: "done"; readonly answer: Answer }
  | { readonly kind: "refused"; readonly errors: readonly Problem[] }
  | { readonly kind: "killed"; readonly stop: Stop; readonly draft?: Draft };

/** The leader's `workerData`. */
export interface JobRequest {
  readonly module: string;
  readonly request: unknown;
  readonly limits: Pick<CheckOptions, "workers" | "maxMemory">;
  readonly stop: Int32Array;
  /** Counts the answers that have been sent. */
  readonly answers: Int32Array;
}

/** What the leader tells the calling thread. */
export type JobMessage<Answer = unknown, Draft = unknown> =
  | { readonly kind: "spawn"; readonly order: WorkerSetup }
  | { readonly kind: "progress"; readonly progress: Pick<Progress, "machine" | "level" | "states"> }
  | { readonly kind: "call"; readonly request: unknown }
  | { readonly kind: "draft"; readonly draft: Draft }
  | Exclude<JobOutcome<Answer>, { readonly kind: "killed" }>;

/** Milliseconds that a search has to stop by itself. One that is deep in a rule's choices cannot, and is killed. */
const GRACE = 700;
const PROGRESS_INTERVAL = 200;
const MAX_TIMER = 2 ** 31 - 1;

/** Deep enough for `MAX_RECURSION` calls in the interpreter. */
const STACK_MB = 256;

/** Runs the `serve` of a module on a thread of its own. The request and the answer are plain data. */
export function runJob<Answer, Draft = never>(
  module: URL,
  request: unknown,
  { workers: threads, maxMemory, timeout, signal, onProgress, onCall }: JobOptions,
  onDraft?: (draft: Draft) => void,
): Promise<JobOutcome<Answer, Draft>> {
  return new Promise((resolve, reject) => {
    const stop = new Int32Array(new SharedArrayBuffer(4));
    const workers: Worker[] = [];
    const timers: NodeJS.Timeout[] = [];
    let draft: Draft | undefined;
    let latest: (Pick<Progress, "machine" | "level" | "states"> & { began: number }) | undefined;
    let isOver = false;

    const finish = (settle: () => void): void => {
      if (isOver) return;
      isOver = true;
      timers.forEach(clearTimeout);
      signal?.removeEventListener("abort", interrupt);
      void Promise.all(workers.map((worker) => worker.terminate())).then(settle);
    };
    const abandon = (why: Stop): void => finish(() => resolve({ kind: "killed", stop: why, draft }));
    const ask = (word: StopWord): void => {
      if (Atomics.compareExchange(stop, 0, 0, word) === 0)
        timers.push(setTimeout(() => abandon(askedStop(word)), GRACE));
    };
    const interrupt = (): void => ask(StopWord.Interrupt);

    const accept = (next: Draft): void => {
      draft = next;
      try {
        onDraft?.(next);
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

    const answers = new Int32Array(new SharedArrayBuffer(4));
    const order: JobRequest = {
      module: module.href,
      request,
      limits: { workers: threads, maxMemory },
      stop,
      answers,
    };
    const leader = start("./job-thread.js", { workerData: order });
    const answer = (reply: unknown): void => {
      leader?.postMessage(reply);
      Atomics.add(answers, 0, 1);
      Atomics.notify(answers, 0);
    };
    leader?.on("message", (bulletin: JobMessage<Answer, Draft>) => {
      if (isOver) return;
      if (bulletin.kind === "done" || bulletin.kind === "refused") finish(() => resolve(bulletin));
      else if (bulletin.kind === "draft") accept(bulletin.draft);
      else if (bulletin.kind === "call") void onCall?.(bulletin.request).then(answer);
      else if (bulletin.kind === "spawn")
        start("./search-thread.js", { workerData: bulletin.order, transferList: [bulletin.order.port] });
      else
        latest = {
          ...bulletin.progress,
          began: latest?.machine === bulletin.progress.machine ? latest.began : performance.now(),
        };
    });
    if (isOver) return;
    if (timeout !== undefined && timeout * 1000 < MAX_TIMER)
      timers.push(setTimeout(() => ask(StopWord.Timeout), timeout * 1000));
    if (signal?.aborted) interrupt();
    signal?.addEventListener("abort", interrupt);
    const report = (): void => {
      if (latest === undefined) return;
      const { began, ...where } = latest;
      try {
        onProgress?.({
          ...where,
          seconds: (performance.now() - began) / 1000,
          bytes: process.memoryUsage.rss(),
        });
      } catch (error) {
        finish(() => reject(error));
      }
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
