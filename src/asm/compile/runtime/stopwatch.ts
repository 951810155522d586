/** Every run is timed up to this many, since the first are the slowest. After that, one in `ONE_IN` is sampled. */
const FIRST_RUNS = 2000;
const ONE_IN = 16;

/** Estimates the milliseconds in a stretch of code that may take less time than reading the clock does. */
export class Stopwatch {
  private runs = 0;
  private weight = 0;
  private began = 0;

  start(): void {
    this.weight = this.runs++ < FIRST_RUNS ? 1 : Math.random() * ONE_IN < 1 ? ONE_IN : 0;
    if (this.weight === 0) return;
    const first = performance.now();
    // The start is moved forward by the cost of one reading of the clock, so that `stop` does not count its own.
    this.began = 2 * performance.now() - first;
  }

  /** What to add to the estimate for this run. */
  stop(): number {
    return this.weight === 0 ? 0 : this.weight * (performance.now() - this.began);
  }
}
