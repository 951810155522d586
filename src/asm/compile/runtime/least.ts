import { LeastSolution } from "../../semantics/least-solution.js";

/** The compiled body of a least def. It gives `undefined` on an error. */
type Body = (...args: number[]) => number | undefined;

interface Call {
  readonly body: Body;
  readonly args: number[];
}

/** The cache of results is emptied when it has this many. */
const MAX_CACHED = 1 << 18;

/** Answers the calls of one group of least defs. */
export class LeastSolver {
  private solution?: LeastSolution<Call, number>;
  private readonly results = new Map<string, number>();

  /**
   * Answers a call of the def `id`, or gives `undefined` on an error. `state` holds the words of the state that the
   * result depends on. Without it, the result is not cached.
   */
  call(id: number, body: Body, bottom: number, args: number[], state?: number[]): number | undefined {
    const key = `${id},${args.join()}`;
    if (this.solution) return this.solution.read(key, { body, args }, bottom);
    if (state === undefined) return this.solve(key, { body, args }, bottom);
    const place = `${key},${state.join()}`;
    const known = this.results.get(place);
    if (known !== undefined) return known;
    const result = this.solve(key, { body, args }, bottom);
    if (this.results.size >= MAX_CACHED) this.results.clear();
    if (result !== undefined) this.results.set(place, result);
    return result;
  }

  private solve(key: string, root: Call, bottom: number): number | undefined {
    const solution = (this.solution = new LeastSolution<Call, number>((a, b) => a === b));
    try {
      solution.read(key, root, bottom);
      for (let call; (call = solution.next());) {
        const value = call.body(...call.args);
        if (value === undefined) return undefined;
        solution.give(value);
      }
      return solution.runaway === undefined ? solution.read(key, root, bottom) : undefined;
    } finally {
      this.solution = undefined;
    }
  }
}
