/** Runs `work`, and returns undefined if it was stopped after so many milliseconds or met a limit of size. */
export type TimeLimiter = <T>(milliseconds: number, work: () => T) => { readonly value: T } | undefined;

/** For a host that cannot interrupt a running function. */
export const runToEnd: TimeLimiter = (_, work) => ({ value: work() });

/** Gives each of a series of tasks at most `each` milliseconds, and little more than `total` to them all. */
export function timeBudget(total: number, each: number): () => number {
  const end = performance.now() + total;
  return () => Math.min(each, Math.max(each / 10, end - performance.now()));
}
