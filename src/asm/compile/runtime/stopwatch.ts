/** Every run is timed up to this many, since the first are the slowest. After that, one in `ONE_IN` is sampled. */
const FIRST_RUNS = 2000;
const ONE_IN = 32;

/** A run that takes this many milliseconds more than is usual has probably been interrupted, and is counted once. */
const MAX_JITTER = 0.05;

/** Estimates the milliseconds in a stretch of code that may take less time than reading the clock does. */
export class Stopwatch {
  private runs = 0;
  private untilSample = 1;
  /** How many runs the present one stands for, or 0 if it is not timed. */
  private weight = 0;
  private began = 0;
  private elapsed = 0;
  private mean = 0;

  start(): void {
    if (--this.untilSample > 0) return;
    this.weight = this.runs++ < FIRST_RUNS ? 1 : ONE_IN;
    // The gaps vary, so that they cannot keep in step with a pattern among the runs.
    this.untilSample = this.runs < FIRST_RUNS ? 1 : 1 + Math.floor(Math.random() * (2 * ONE_IN - 1));
    this.elapsed = 0;
    this.resume();
  }

  pause(): void {
    if (this.weight !== 0) this.elapsed += performance.now() - this.began;
  }

  resume(): void {
    if (this.weight === 0) return;
    const first = performance.now();
    // The start is moved forward by the cost of one reading of the clock, so that `pause` does not count its own.
    this.began = 2 * performance.now() - first;
  }

  /** What to add to the estimate for this run. */
  stop(): number {
    if (this.weight === 0) return 0;
    this.pause();
    // The time is negative if the reading of the clock that `resume` allows for was itself slow.
    const elapsed = Math.max(0, this.elapsed);
    const usual = Math.min(elapsed, MAX_JITTER + 100 * this.mean);
    const estimate = this.weight * usual + (elapsed - usual);
    this.mean += (usual - this.mean) / 64;
    this.weight = 0;
    return estimate;
  }
}
