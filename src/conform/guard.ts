/** Runs a user's code under time limits, on the calling thread. */
import { setImmediate } from "node:timers/promises";
import { createContext, Script } from "node:vm";

/** Yields each call of the user's code, and is resumed with its value. */
export type GuardedRoutine<T> = Generator<() => unknown, T, unknown>;

export type Guarded<T> =
  | { readonly kind: "done"; readonly value: T }
  | { readonly kind: "exception"; readonly error: unknown }
  | { readonly kind: "hang" }
  | { readonly kind: "stopped" };

/** A script's timeout costs a thread, so all calls that begin within this many milliseconds share one. */
const SLICE = 20;
const MAX_TIMER = 2 ** 31 - 1;

const script = new Script("work()");

/** Enforces a time limit on each call, and a deadline for all of them together. */
export class Guard {
  private readonly controller = new AbortController();
  private readonly context = createContext({ work: undefined });
  private readonly deadline: number;
  private readonly limit: number;
  private readonly timer?: NodeJS.Timeout;
  private readonly stop = (): void => this.controller.abort();
  private yieldedAt = performance.now();

  /** Times are in seconds. */
  constructor(
    callTimeout: number,
    timeout = Infinity,
    private readonly interrupt?: AbortSignal,
  ) {
    this.limit = Math.min(callTimeout * 1000, MAX_TIMER);
    this.deadline = performance.now() + timeout * 1000;
    if (timeout * 1000 < MAX_TIMER) this.timer = setTimeout(this.stop, timeout * 1000);
    if (interrupt?.aborted) this.stop();
    interrupt?.addEventListener("abort", this.stop);
  }

  /** Aborted by the timeout or by the user's signal. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  close(): void {
    clearTimeout(this.timer);
    this.interrupt?.removeEventListener("abort", this.stop);
  }

  async run<T>(routine: GuardedRoutine<T>): Promise<Guarded<T>> {
    let value: unknown;
    for (;;) {
      if (performance.now() - this.yieldedAt > SLICE) {
        // Yield to the event loop, since promises that settle at once would never let a timer or a signal in.
        await setImmediate();
        this.yieldedAt = performance.now();
      }
      if (this.signal.aborted || performance.now() >= this.deadline) return { kind: "stopped" };
      const slice = this.runSlice(routine, value);
      if (slice.kind !== "paused") return slice;
      const settled = slice.pending ? await this.settle(slice.pending) : slice;
      if (settled.kind !== "paused") return settled;
      ({ value } = settled);
    }
  }

  /** Makes calls until one gives a promise, or the slice is over. A script's timeout stops whatever it calls. */
  private runSlice<T>(routine: GuardedRoutine<T>, first: unknown): Guarded<T> | Paused {
    const began = performance.now();
    this.context.work = (): Guarded<T> | Paused => {
      let value = first;
      try {
        do {
          const next = routine.next(value);
          if (next.done) return { kind: "done", value: next.value };
          value = next.value();
          if (isThenable(value)) return { kind: "paused", pending: Promise.resolve(value) };
        } while (performance.now() - began < SLICE);
      } catch (error) {
        return { kind: "exception", error };
      }
      return { kind: "paused", value };
    };
    const left = this.deadline - began;
    try {
      const timeout = Math.max(1, Math.ceil(Math.min(this.limit + SLICE, left)));
      return script.runInContext(this.context, { timeout }) as Guarded<T> | Paused;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      return { kind: left < this.limit + SLICE ? "stopped" : "hang" };
    }
  }

  private settle(pending: Promise<unknown>): Promise<Guarded<never> | Paused> {
    return new Promise((resolve) => {
      const end = (ending: Guarded<never> | Paused): void => {
        clearTimeout(timer);
        this.signal.removeEventListener("abort", stopped);
        resolve(ending);
      };
      const stopped = (): void => end({ kind: "stopped" });
      const timer = setTimeout(() => end({ kind: "hang" }), this.limit);
      pending.then(
        (value) => end({ kind: "paused", value }),
        (error: unknown) => end({ kind: "exception", error }),
      );
      this.signal.addEventListener("abort", stopped);
      if (this.signal.aborted) stopped();
    });
  }
}

interface Paused {
  readonly kind: "paused";
  readonly value?: unknown;
  readonly pending?: Promise<unknown>;
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}
