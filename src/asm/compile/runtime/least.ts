import { MAX_FACTS } from "../../core/limits.js";
import { LeastSolution } from "../../semantics/least-solution.js";
import { TupleMap } from "./tuple-map.js";

/** The compiled body of a least def. It gives `undefined` on an error. */
type Body = (...args: number[]) => number | undefined;

interface Call {
  readonly body: Body;
  readonly args: number[];
}

/** The cache of a def's results is emptied when it holds this many numbers. */
const MAX_CACHED_WORDS = 1 << 19;

/** What is remembered of one def. */
interface Known {
  /** The place in `calls` of the call with these arguments. */
  readonly places: TupleMap;
  results?: TupleMap;
}

/** Answers the calls of one group of least defs. */
export class LeastSolver {
  private solution?: LeastSolution<Call, number>;
  private readonly defs = new Map<Body, Known>();
  private calls: Call[] = [];

  /**
   * Answers a call, or gives `undefined` on an error. `key` holds the arguments, and then the words of the state that
   * the result depends on. Without it, the result is not cached.
   */
  call(body: Body, bottom: number, args: number[], key?: number[]): number | undefined {
    if (this.solution) return this.read(this.solution, body, bottom, args);
    if (key === undefined) return this.solve(body, bottom, args);
    const results = (this.knownOf(body, args).results ??= new TupleMap(key.length));
    const known = results.get(key);
    if (known !== undefined) return known;
    const result = this.solve(body, bottom, args);
    if (results.size * (key.length + 1) >= MAX_CACHED_WORDS) results.clear();
    if (result !== undefined) results.add(key, result);
    return result;
  }

  private knownOf(body: Body, args: readonly number[]): Known {
    let known = this.defs.get(body);
    if (known === undefined) this.defs.set(body, (known = { places: new TupleMap(args.length) }));
    return known;
  }

  private read(solution: LeastSolution<Call, number>, body: Body, bottom: number, args: number[]): number {
    const { places } = this.knownOf(body, args);
    let place = places.get(args);
    if (place === undefined) places.add(args, (place = this.calls.push({ body, args }) - 1));
    return solution.read(place, this.calls[place], bottom);
  }

  private solve(body: Body, bottom: number, args: number[]): number | undefined {
    if (this.calls.length > MAX_FACTS) {
      this.calls = [];
      for (const { places } of this.defs.values()) places.clear();
    }
    const solution = (this.solution = new LeastSolution<Call, number>((a, b) => a === b));
    try {
      this.read(solution, body, bottom, args);
      for (let call; (call = solution.next());) {
        const value = call.body(...call.args);
        if (value === undefined) return undefined;
        solution.give(value);
      }
      return solution.runaway === undefined ? this.read(solution, body, bottom, args) : undefined;
    } finally {
      this.solution = undefined;
    }
  }
}
