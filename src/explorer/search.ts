import type { Crew } from "./crew.js";
import { type Hit, Lane, type Report } from "./lane.js";
import { BLOCK, Control } from "./memory.js";
import { countStates, type Ranges, resetStore } from "./store.js";
import { Halt, type SystemFactory, type SystemSpec } from "./system.js";

export interface Level {
  /** How many new states it holds. */
  readonly size: number;
  /** For each check that fired in one of them, or on a step of this depth, the least state. */
  readonly hits: readonly Hit[];
  /** Set if the level is not whole. */
  readonly halt?: Halt;
}

/** A run from a start state; `labels[i]` leads from `states[i]` to `states[i + 1]`. */
export interface Path {
  readonly states: readonly Int32Array[];
  readonly labels: readonly number[];
}

/**
 * A breadth-first search. Threads share out one level and meet at its end, so each level's states and hits are
 * the same for any number of threads, and the first hit of a check is a nearest one.
 */
export class Search {
  /** The number of states at each depth so far. */
  readonly levels: number[] = [];
  readonly counts: Float64Array;
  /** Milliseconds of work, summed over the threads. */
  busy = 0;
  /** The checks to run in the next level. */
  readonly watched: Uint8Array;
  private readonly lane: Lane;
  /** Every level's ranges, one level after another; a deep search has too many levels for an array each. */
  private readonly ranges: Ranges = [];
  private readonly levelStarts: number[] = [];

  /** `tick` is called often while the search runs. */
  constructor(
    private readonly crew: Crew,
    spec: SystemSpec,
    factory: SystemFactory,
    private readonly tick: () => void,
  ) {
    resetStore(crew.memory, crew.options.threads);
    crew.memory.control[Control.Halted] = 0;
    this.counts = new Float64Array(spec.counters);
    this.watched = new Uint8Array(spec.checks).fill(1);
    this.lane = new Lane(crew.memory, spec, factory);
    crew.begin(spec);
  }

  /** How many states are stored, to within a block for each thread. */
  get stored(): number {
    return Math.max(0, Atomics.load(this.crew.memory.control, Control.Blocks) - 1) * BLOCK;
  }

  get indexBytes(): number {
    return 4 * 2 ** this.crew.memory.control[Control.IndexBits];
  }

  /** Up to `most` states, spread evenly over those stored. */
  sample(most: number): Int32Array[] {
    const stride = Math.ceil(countStates(this.ranges) / most);
    const states: Int32Array[] = [];
    for (let i = 0, skip = 0; i < this.ranges.length; i += 2) {
      let id = this.ranges[i] + skip;
      for (; id < this.ranges[i + 1]; id += stride) states.push(this.lane.stateAt(id));
      skip = id - this.ranges[i + 1];
    }
    return states;
  }

  /** Finds the next level: at first the start states. An empty level is not recorded. */
  advance(): Level {
    const { lane, watched } = this;
    const reports =
      this.levels.length === 0
        ? [lane.start(watched)]
        : this.crew.run(
            lane,
            { kind: "expand", chunks: this.chunks(this.levels.length - 1), watched },
            this.tick,
          );
    const start = this.ranges.length;
    let size = 0;
    for (const { fresh, counts, busy } of reports) {
      this.busy += busy;
      size += countStates(fresh);
      for (const end of fresh) this.ranges.push(end);
      counts.forEach((count, i) => (this.counts[i] += count));
    }
    if (size > 0) {
      this.levels.push(size);
      this.levelStarts.push(start);
    }
    const least = new Map<number, Hit>();
    for (const hit of reports.flatMap((report) => report.hits))
      least.set(hit.check, this.lesser(hit, least.get(hit.check)));
    return { size, hits: [...least.values()].sort((a, b) => a.check - b.check), halt: haltOf(reports) };
  }

  /** Rebuilds the run to a state of the given depth, through the least predecessor in each level. */
  pathTo(state: Int32Array, depth: number): Path {
    const states = [state];
    const labels: number[] = [];
    for (let level = depth - 1; level >= 0; level--) {
      const job = { kind: "precede", chunks: this.chunks(level), target: states[states.length - 1] } as const;
      const reports = this.crew.run(this.lane, job, this.tick);
      const halt = haltOf(reports);
      if (halt !== undefined) throw halt;
      const hits = reports.flatMap((report) => report.hits);
      if (hits.length === 0) throw new Halt("crash", "internal error: a stored state has no predecessor");
      const least = hits.reduce((a, b) => this.lesser(a, b));
      states.push(least.state);
      labels.push(least.check);
    }
    return { states: states.reverse(), labels: labels.reverse() };
  }

  private lesser(a: Hit, b: Hit | undefined): Hit {
    return b === undefined || this.lane.system.compare(a.state, b.state) < 0 ? a : b;
  }

  private chunks(level: number): Ranges {
    const size = Math.min(BLOCK, Math.ceil(this.levels[level] / (16 * this.crew.options.threads)));
    const chunks: Ranges = [];
    const end = this.levelStarts[level + 1] ?? this.ranges.length;
    for (let i = this.levelStarts[level]; i < end; i += 2) {
      const to = this.ranges[i + 1];
      for (let from = this.ranges[i]; from < to; from += size) chunks.push(from, Math.min(from + size, to));
    }
    return chunks;
  }
}

/** The cause of a halt: the other threads only report that they were asked to stop. */
function haltOf(reports: readonly Report[]): Halt | undefined {
  const halts = reports.flatMap((report) => report.halt ?? []);
  const cause = halts.find((halt) => halt.reason !== "asked") ?? halts.at(0);
  return cause && new Halt(cause.reason, cause.message);
}
