/** Rebuilds and confirms the traces of one search. */
import type { Interpreter } from "../asm/interpret/interpreter.js";
import type { LevelSearch, SearchPath } from "../explorer/search.js";
import type { Hit } from "../explorer/threads/search-worker.js";
import type { PropertyResult } from "../result/result.js";
import type { Extension } from "../trace/explain/confirm.js";
import type { TracePrefix } from "../trace/explain/prefix.js";
import type { Lifter } from "./lift.js";
import type { SearchPlan } from "./plan.js";
import type { Activity } from "./progress.js";
import { confirmedResult, nameOf } from "./property-results.js";

export interface TracerTask {
  readonly interpreter: Interpreter;
  readonly plan: SearchPlan;
  readonly search: LevelSearch;
  readonly lifter: Lifter;
  readonly onPhase?: (activity: Activity) => void;
}

const NO_PATH: SearchPath = { states: [], labels: [] };

export class Tracer {
  /**
   * The traces to the states on earlier paths, by the stored words. The path to a state depends on that state alone, so
   * a later path that meets one is not followed further back, and its trace shares those steps.
   */
  private readonly prefixes = new Map<string, TracePrefix>();
  /** Under reductions, the real state in which the trace to a stored state ends. */
  private readonly ends = new Map<TracePrefix | undefined, Int32Array>();

  constructor(private readonly task: TracerTask) {}

  /** The result of a hit in the level at `depth`, with the trace that is the same on every run. `isLast` if no other follows. */
  resultOf(hit: Hit, depth: number, isLast: boolean): PropertyResult {
    const { plan, search, lifter } = this.task;
    const total = hit.onStep ? depth - 1 : depth;
    const report = this.reporter(hit, total);
    const isKnown = (state: Int32Array, level: number): boolean => {
      report("tracing", total - level);
      return this.prefixes.size > 0 && this.prefixes.has(state.join());
    };
    report("tracing", 0);
    const stored = total < 0 ? NO_PATH : search.pathTo(hit.state, total, isKnown);
    const from = total < 0 ? undefined : this.prefixes.get(stored.states[0].join());
    const path = lifter.lift(stored, this.ends.get(from));
    const onPrefix = (prefix: TracePrefix, index: number): void => {
      this.prefixes.set(stored.states[index].join(), prefix);
      if (lifter.isNeeded) this.ends.set(prefix, path.states[index]);
    };
    const extension: Extension = {
      from,
      onPrefix: isLast ? undefined : onPrefix,
      onStep: (index) => report("confirming", total - path.labels.length + index),
    };
    return confirmedResult(this.task.interpreter, plan, plan.findings[hit.check], path, extension);
  }

  /** The result of a hit in a level that is not whole, with the shortest trace that is quickest to find. */
  anyResultOf(hit: Hit, depth: number, poll?: () => void): PropertyResult {
    const { interpreter, plan, search, lifter } = this.task;
    const total = hit.onStep ? depth - 1 : depth;
    const stored =
      total < 0 ? NO_PATH : (search.anyPathTo?.(hit.state, total, poll) ?? search.pathTo(hit.state, total));
    return confirmedResult(interpreter, plan, plan.findings[hit.check], lifter.lift(stored));
  }

  private reporter(hit: Hit, total: number): (phase: Activity["phase"], done: number) => void {
    const property = nameOf(this.task.plan.findings[hit.check]);
    return (phase, done) => this.task.onPhase?.({ phase, property, done, total: Math.max(0, total) });
  }
}
