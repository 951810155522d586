/** Breadth-first search, level by level, and the way back from a state to a start state. */
import { arenaBytes } from "./arena.js";
import { LevelRanges } from "./level-ranges.js";
import type { ThreadPool } from "./threads/thread-pool.js";
import { haltAmong, type Hit, type OnHit, SearchWorker } from "./threads/search-worker.js";
import { BLOCK, chargeTouched, Control } from "./threads/shared-memory.js";
import { countStates, type Ranges, resetStore } from "./store.js";
import { Halt, type SystemFactory, type SystemSpec, type TransitionSystem } from "./system.js";

export interface Level {
  /** How many new states the level holds. */
  readonly size: number;
  /** For each check that fired in one of those states, or on a step to this depth, the least state in which it did. */
  readonly hits: readonly Hit[];
  /** Set if the level is not whole. */
  readonly halt?: Halt;
}

/** A run from a start state; `labels[i]` leads from `states[i]` to `states[i + 1]`. */
export interface SearchPath {
  readonly states: readonly Int32Array[];
  readonly labels: readonly number[];
}

/** A breadth-first search, wherever it keeps its states. */
export interface LevelSearch {
  /** The number of states at each depth so far. */
  readonly levels: readonly number[];
  readonly counts: Float64Array;
  /** The checks to run in the next level. */
  readonly watched: Uint8Array;
  /** About how many states the search has stored. */
  readonly stored: number;
  /**
   * Finds the next level: at first the start states. An empty level is not recorded. `onHit` hears of checks that fire
   * long before the level ends. Which hits it gets, and how often, depends on timing.
   */
  advance(onHit?: OnHit): Level;
  /** Rebuilds the run to a state of the given depth, through the least predecessor in each level. */
  pathTo(state: Int32Array, depth: number, isKnown?: IsKnown): SearchPath;
  /** Rebuilds the run through the first predecessors that it meets. It may be called from `tick`, and after a halt. `poll` may throw to give up. */
  anyPathTo?(state: Int32Array, depth: number, poll?: () => void): SearchPath;
}

/** Whether the caller has the run to this state already. The path that it gets then begins there. */
export type IsKnown = (state: Int32Array, level: number) => boolean;

type Compare = TransitionSystem["compare"];

/** For each check, in their order, the hit with the least state. */
export function leastHits(hits: readonly Hit[], compare: Compare): Hit[] {
  const least = new Map<number, Hit>();
  for (const hit of hits) {
    const best = least.get(hit.check);
    if (best === undefined || compare(hit.state, best.state) < 0) least.set(hit.check, hit);
  }
  return [...least.values()].sort((a, b) => a.check - b.check);
}

/**
 * Walks back from a state, one level at a time. `predecessors` gives states of a level that have a step to the target,
 * and must include the least of them. Each is a `Hit` whose `check` is the label of that step.
 */
export function pathBack(
  state: Int32Array,
  depth: number,
  compare: Compare,
  predecessors: (level: number, target: Int32Array) => readonly Hit[],
  isKnown?: IsKnown,
): SearchPath {
  const states = [state];
  const labels: number[] = [];
  for (let level = depth - 1; level >= 0 && !isKnown?.(states[states.length - 1], level + 1); level--) {
    const hits = predecessors(level, states[states.length - 1]);
    if (hits.length === 0) throw new Halt("crash", "internal error: a stored state has no predecessor");
    const least = hits.reduce((a, b) => (compare(a.state, b.state) < 0 ? a : b));
    states.push(least.state);
    labels.push(least.check);
  }
  return { states: states.reverse(), labels: labels.reverse() };
}

/** While the levels widen and the last holds this share of the states, most are likely still to come. */
const FAST_SHARE = 0.2;

/** The words that a level takes in the lists of the search and of its result, with their room to grow. */
const LEVEL_WORDS = 11;

/**
 * A search in memory. Threads share out one level and meet at its end, so each level's states and hits are
 * the same for any number of threads, and the first hit of a check is a nearest one.
 */
export class Search implements LevelSearch {
  protected readonly ranges = new LevelRanges();
  readonly levels: readonly number[] = this.ranges.sizes;
  readonly counts: Float64Array;
  /** Milliseconds of work, summed over the threads. */
  busy = 0;
  readonly watched: Uint8Array;
  protected readonly worker: SearchWorker;
  private spare: SearchWorker | undefined;

  /** `tick` is called often while the search runs. */
  constructor(
    protected readonly pool: ThreadPool,
    private readonly spec: SystemSpec,
    private readonly factory: SystemFactory,
    private readonly tick: () => void,
  ) {
    resetStore(pool.memory, pool.size);
    pool.memory.control[Control.Halted] = 0;
    this.counts = new Float64Array(spec.counters);
    this.watched = new Uint8Array(spec.checks).fill(1);
    this.worker = new SearchWorker(pool.memory, spec, factory);
    pool.begin(spec);
  }

  /** How many states are stored, to within a block for each thread. */
  get stored(): number {
    return Math.max(0, Atomics.load(this.pool.memory.control, Control.Blocks) - 1) * BLOCK;
  }

  get indexBytes(): number {
    return 4 * this.pool.memory.control[Control.IndexSlots];
  }

  /** What the states take, of which most may be compressed. */
  get arenaBytes(): number {
    return arenaBytes(this.pool.memory);
  }

  /** Up to `most` states, spread evenly over those stored. */
  sample(most: number): Int32Array[] {
    const ranges = this.ranges.all;
    const stride = Math.ceil(countStates(ranges) / most);
    const states: Int32Array[] = [];
    for (let i = 0, skip = 0; i < ranges.length; i += 2) {
      let id = ranges[i] + skip;
      for (; id < ranges[i + 1]; id += stride) states.push(this.worker.stateAt(id));
      skip = id - ranges[i + 1];
    }
    return states;
  }

  advance(onHit?: OnHit): Level {
    const { worker, watched } = this;
    worker.onHit = onHit;
    // The charge comes first, so that a level whose hits have been found is not lost to it.
    chargeTouched(this.pool.memory, Control.LevelsTouched, this.levelWords);
    this.pool.memory.control[Control.HasSlowed] = Number(this.hasSlowed);
    const reports =
      this.levels.length === 0
        ? [worker.start(watched)]
        : this.pool.run(
            worker,
            { kind: "expand", chunks: this.chunks(this.levels.length - 1), watched },
            this.tick,
          );
    for (const { counts, busy } of reports) {
      this.busy += busy;
      counts.forEach((count, i) => (this.counts[i] += count));
    }
    const size = this.ranges.add(
      reports.length === 1 ? reports[0].fresh : reports.flatMap(({ fresh }) => fresh),
    );
    const hits = leastHits(
      reports.flatMap((report) => report.hits),
      worker.system.compare,
    );
    return { size, hits, halt: haltAmong(reports) };
  }

  pathTo(state: Int32Array, depth: number, isKnown?: IsKnown): SearchPath {
    const predecessors = (level: number, target: Int32Array): Hit[] => {
      const reports = this.pool.run(
        this.worker,
        { kind: "precede", chunks: this.chunks(level), target },
        this.tick,
      );
      const halt = haltAmong(reports);
      if (halt !== undefined) throw halt;
      return reports.flatMap((report) => report.hits);
    };
    return pathBack(state, depth, this.worker.system.compare, predecessors, isKnown);
  }

  anyPathTo(state: Int32Array, depth: number, poll?: () => void): SearchPath {
    const { memory } = this.pool;
    // A worker with control words of its own disturbs no task that is under way.
    const worker = (this.spare ??= new SearchWorker(memory, this.spec, this.factory, memory.control.slice()));
    return pathBack(state, depth, worker.system.compare, (level, target) => {
      const chunks = this.chunks(level);
      for (let i = 0; i < chunks.length; i += 2) {
        worker.precedeFrom((visit) => worker.store.expand(chunks[i], chunks[i + 1], visit), target);
        const { hits, halt } = worker.report();
        if (halt !== undefined) throw new Halt(halt.reason, halt.message);
        if (hits.length > 0) return hits;
        poll?.();
      }
      return [];
    });
  }

  /** About how many words are kept about the levels, beside their states. */
  protected get levelWords(): number {
    return LEVEL_WORDS * this.levels.length;
  }

  private get hasSlowed(): boolean {
    const last = this.levels.at(-1) ?? 0;
    return last < (this.levels.at(-2) ?? 0) || last < FAST_SHARE * this.stored;
  }

  private chunks(level: number): Ranges {
    const size = Math.min(BLOCK, Math.ceil(this.levels[level] / (16 * this.pool.size)));
    const chunks: Ranges = [];
    const ranges = this.ranges.of(level);
    for (let i = 0; i < ranges.length; i += 2) {
      const to = ranges[i + 1];
      for (let from = ranges[i]; from < to; from += size) chunks.push(from, Math.min(from + size, to));
    }
    return chunks;
  }
}
