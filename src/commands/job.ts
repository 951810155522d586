/** What a job is: the slow part of a command, as a function from plain data to plain data that may run on another thread. */
import type { Model } from "../asm/core/model.js";
import { ModelError } from "../asm/core/source.js";
import type { FileStore } from "../asm/source/file-store.js";
import type { Engine } from "../check/explore.js";
import type { CheckProgress } from "../check/progress.js";
import type { Solver } from "../prover/smt/solver.js";
import type { Path } from "../result/changes.js";
import type { CheckOptions } from "../result/options.js";
import { problemOf } from "../result/problems.js";
import type { Problem, Stop } from "../result/result.js";
import type { SavedTrace } from "../trace/saved/format.js";

/** All that a job may use of the world outside the checker. */
export interface Platform {
  readonly files: FileStore;
  /** Loads one side of `mcheck diff`, whose name may refer to a model's history. */
  loadVersion(name: string): Promise<Model>;
  readTraces(path: string): Promise<SavedTrace[]>;
  /** `workers` is the most queries that the solver works on at once. */
  openSolver(workers?: number): Promise<Solver & { close(): void }>;
}

export type JobProgress = CheckProgress;

export interface JobContext<Partial = never, Call = never, Reply = never> extends Platform {
  /** Its one word becomes a `StopWord` once the job is asked to stop. */
  readonly stop: Int32Array;
  /** The threads and memory for searches, which the first call sets up. */
  engine(): Engine;
  progress(progress: JobProgress): void;
  /** Gives the job its whole timeout again. It is false if the job has been asked to stop already, which stands. */
  renewTimeout(): boolean;
  /**
   * Reports the answer so far. The last such report is all that is left if the job has to be killed. If `changed` is
   * given, it must lead to all that differs from the job's last report, and only those parts are copied.
   */
  partial(partial: Partial, changed?: readonly Path[]): void;
  /** Waits for the reply of `JobOptions.onCall`, and calls `poll` meanwhile. If `poll` throws, the job must make no more calls. */
  call(call: Call, poll: () => void): Reply;
}

/** A job throws a `ModelError` to refuse its request. */
export type Job<Request, Answer, Partial = never, Call = never, Reply = never> = (
  request: Request,
  context: JobContext<Partial, Call, Reply>,
) => Answer | Promise<Answer>;

export type JobOutcome<Answer, Partial = never> =
  | { readonly kind: "done"; readonly answer: Answer }
  | { readonly kind: "refused"; readonly errors: readonly Problem[] }
  | { readonly kind: "killed"; readonly stop: Stop; readonly partial?: Partial };

export type JobLimits = Pick<CheckOptions, "workers" | "maxMemory" | "timeout" | "signal" | "onProgress">;

export interface JobOptions<Partial = never, Call = never, Reply = never> extends JobLimits {
  /** Milliseconds that the job has to stop by itself, before it is killed. One that never looks at `stop` needs none. */
  readonly grace?: number;
  /** The value may be changed in place once this returns. */
  readonly onPartial?: (partial: Partial) => void;
  /** Replies to `JobContext.call`. It must not reject. */
  readonly onCall?: (call: Call) => Promise<Reply>;
}

type TypesOf<J> =
  J extends Job<infer Request, infer Answer, infer Partial, infer Call, infer Reply>
    ? {
        request: Request;
        options: JobOptions<Partial, Call, Reply>;
        outcome: JobOutcome<Awaited<Answer>, Partial>;
      }
    : never;

/** Runs a job of a registry. The job's name gives the types of the request, the answer and the partial results. */
export type JobRunner<Registry> = <Name extends keyof Registry>(
  name: Name,
  request: TypesOf<Registry[Name]>["request"],
  options?: TypesOf<Registry[Name]>["options"],
) => Promise<TypesOf<Registry[Name]>["outcome"]>;

/** The types of a job as a runner sees them. `JobRunner` has checked them at the call. */
export type UntypedJob = Job<unknown, unknown, unknown, unknown, unknown>;

/** Runs a job on this thread. */
export async function outcomeOf(
  job: UntypedJob,
  request: unknown,
  context: Parameters<UntypedJob>[1],
): Promise<JobOutcome<unknown>> {
  try {
    return { kind: "done", answer: await job(request, context) };
  } catch (thrown) {
    if (thrown instanceof ModelError) return { kind: "refused", errors: thrown.diagnostics.map(problemOf) };
    const limit = (await import("../check/system.js")).asLimit(thrown);
    if (limit === undefined) throw thrown;
    return { kind: "killed", stop: { reason: "limit", message: limit.message } };
  }
}
