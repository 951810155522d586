/** Every run is timed up to this many, since the first are the slowest. */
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
    // Ahead by the cost of one reading.
    this.began = 2 * performance.now() - first;
  }

  /** What to add to the estimate for this run. */
  stop(): number {
    return this.weight === 0 ? 0 : this.weight * (performance.now() - this.began);
  }
}
