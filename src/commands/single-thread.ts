/** Runs jobs on the calling thread. It needs no workers and no `SharedArrayBuffer`, and so suits any browser. */
import { createHeapMemory } from "../asm/compile/runtime/heap.js";
import type { Engine } from "../check/explore.js";
import { ThreadPool } from "../explorer/threads/thread-pool.js";
import { StopWord } from "../result/verdicts.js";
import {
  type JobOptions,
  type JobProgress,
  type JobRunner,
  outcomeOf,
  type Platform,
  type UntypedJob,
} from "./job.js";
import { JOBS, type Jobs } from "./registry.js";

const DEFAULT_BYTES = 2 ** 29;

/**
 * A job blocks the thread and cannot be killed. The timeout and the signal are looked at whenever the job reports,
 * and stop only a job that polls `JobContext.stop`. Progress counts its time from the job's start, and no memory.
 */
export function singleThreadRunner(platform: Platform): JobRunner<Jobs> {
  const run = (name: keyof Jobs, request: unknown, options: JobOptions<unknown> = {}): Promise<unknown> => {
    const { maxMemory: budget = DEFAULT_BYTES, timeout = Infinity, signal, onProgress, onPartial } = options;
    const began = performance.now();
    const seconds = (): number => (performance.now() - began) / 1000;
    let deadline = timeout;
    const stop = new Int32Array(1);
    const checkLimits = (): void => {
      stop[0] ||= signal?.aborted ? StopWord.Interrupt : seconds() >= deadline ? StopWord.Timeout : 0;
    };
    let engine: Engine | undefined;
    checkLimits();
    return outcomeOf(JOBS[name] as UntypedJob, request, {
      ...platform,
      stop,
      engine: () => (engine ??= { pool: new ThreadPool({ budget, stop }), heap: createHeapMemory(budget) }),
      progress(progress: JobProgress) {
        onProgress?.({ ...progress, seconds: seconds(), bytes: 0 });
        checkLimits();
      },
      renewTimeout() {
        deadline = seconds() + timeout;
        return stop[0] === 0;
      },
      partial(partial) {
        onPartial?.(partial);
        checkLimits();
      },
      call() {
        throw new Error("internal error: a job on the calling thread cannot wait for that thread");
      },
    });
  };
  return run as JobRunner<Jobs>;
}
