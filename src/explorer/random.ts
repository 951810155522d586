/** The random choices of one run. They depend on the seed and the run's number alone, so a run can be repeated. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;

  constructor(seed: number, run: number) {
    this.a = seed | 0;
    this.b = Math.floor(seed / 2 ** 32) ^ (Math.floor(run / 2 ** 32) << 21);
    this.c = run | 0;
    // Similar seeds give similar numbers at first.
    for (let i = 0; i < 16; i++) this.below(1);
  }

  /** A whole number from 0 to `n - 1`, by Doty-Humphrey's generator sfc32. */
  below(n: number): number {
    const word = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + word) | 0;
    return Math.floor(((word >>> 0) / 2 ** 32) * n);
  }
}
