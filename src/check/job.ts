/** The calling thread's side of a job: it starts the threads, watches them, and ends them. */
import { Worker, type WorkerOptions } from "node:worker_threads";
import type { HelperOrder } from "../explorer/crew.js";
import type { Description } from "./describe.js";
import type { CheckOptions } from "./options.js";
import type { Progress, Result, Stop } from "./result.js";
import type { RunOptions } from "./run.js";
import { validateOptions } from "./validate.js";
import { askedStop, conclude, type Draft, errorResult, StopWord } from "./verdicts.js";

interface Request {
  readonly kind: "check" | "describe";
  readonly model: string;
  readonly options: RunOptions & Pick<CheckOptions, "workers" | "maxMemory">;
}

/** The leader's `workerData`. */
export interface Order {
  readonly request: Request;
  readonly stop: Int32Array;
}

/** What the leader tells the calling thread. */
export type Bulletin =
  | { readonly kind: "hire"; readonly order: HelperOrder }
  | { readonly kind: "progress"; readonly progress: Pick<Progress, "machine" | "level" | "states"> }
  | { readonly kind: "draft"; readonly draft: Draft }
  | { readonly kind: "done"; readonly answer: unknown };

/** Milliseconds that a search has to stop by itself. One that is deep in a rule's choices cannot, and is killed. */
const GRACE = 700;
const PROGRESS_INTERVAL = 200;
const MAX_TIMER = 2 ** 31 - 1;

/** Deep enough for `MAX_RECURSION` calls in the interpreter. */
const STACK_MB = 256;

export function checkModel(model: string, options: CheckOptions, watch: readonly string[]): Promise<Result> {
  const errors = validateOptions(model, options);
  if (errors.length > 0) return Promise.resolve(errorResult(errors));
  const plain = { ...options, signal: undefined, onProgress: undefined, watch };
  return runJob({ kind: "check", model, options: plain }, options);
}

export function describeModel(model: string, set?: CheckOptions["set"]): Promise<Description | Result> {
  return runJob({ kind: "describe", model, options: { set } }, {});
}

function runJob<T>(request: Request, { timeout, signal, onProgress }: CheckOptions): Promise<T | Result> {
  return new Promise((resolve, reject) => {
    const stop = new Int32Array(new SharedArrayBuffer(4));
    const workers: Worker[] = [];
    const timers: NodeJS.Timeout[] = [];
    let draft: Draft = { params: {}, warnings: [], machines: [] };
    let latest: (Pick<Progress, "machine" | "level" | "states"> & { began: number }) | undefined;
    let isOver = false;

    const finish = (settle: () => void): void => {
      if (isOver) return;
      isOver = true;
      timers.forEach(clearTimeout);
      signal?.removeEventListener("abort", interrupt);
      void Promise.all(workers.map((worker) => worker.terminate())).then(settle);
    };
    const abandon = (why: Stop): void => finish(() => resolve(conclude(draft, why)));
    const ask = (word: StopWord): void => {
      if (Atomics.compareExchange(stop, 0, 0, word) === 0)
        timers.push(setTimeout(() => abandon(askedStop(word)), GRACE));
    };
    const interrupt = (): void => ask(StopWord.Interrupt);

    const start = (entry: string, options: WorkerOptions): Worker | undefined => {
      try {
        const worker = new Worker(new URL(entry, import.meta.url), { ...threadOptions(request), ...options });
        worker.on("error", (error) => abandon(causeOf(error)));
        worker.on("exit", () => abandon({ reason: "crash", message: "a worker thread died" }));
        workers.push(worker);
        return worker;
      } catch (error) {
        abandon(causeOf(error));
        return undefined;
      }
    };

    start("./leader.js", { workerData: { request, stop } satisfies Order })?.on(
      "message",
      (bulletin: Bulletin) => {
        if (isOver) return;
        if (bulletin.kind === "done") finish(() => resolve(bulletin.answer as T));
        else if (bulletin.kind === "draft") draft = bulletin.draft;
        else if (bulletin.kind === "hire")
          start("../explorer/helper.js", { workerData: bulletin.order, transferList: [bulletin.order.port] });
        else
          latest = {
            ...bulletin.progress,
            began: latest?.machine === bulletin.progress.machine ? latest.began : performance.now(),
          };
      },
    );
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

function threadOptions({ options: { maxMemory } }: Request): WorkerOptions {
  const heap = maxMemory === undefined ? {} : { maxOldGenerationSizeMb: Math.max(128, maxMemory / 2 ** 20) };
  // Flags such as --input-type apply to the host program alone, and would stop a thread from starting.
  const execArgv = process.execArgv.some((flag) => /^--(input-type|eval|print)|^-[ep]$/.test(flag))
    ? { execArgv: [] }
    : {};
  return { ...execArgv, resourceLimits: { stackSizeMb: STACK_MB, ...heap } };
}

function causeOf(error: unknown): Stop {
  const { code, message } = error as Partial<NodeJS.ErrnoException>;
  if (code === "ERR_WORKER_OUT_OF_MEMORY" || /no memory to spare|allocation failed/.test(String(message))) {
    return { reason: "memory", message: "the search ran out of memory" };
  }
  return { reason: "crash", message: `a worker thread died: ${message ?? String(error)}` };
}
