/** Drives one machine's search level by level, and then its analyses. */

import type { ValuePacking } from "../asm/compile/layout.js";
import { heapBytes, type HeapMemory } from "../asm/compile/runtime/heap.js";
import type { Property } from "../asm/core/model.js";
import { ModelError } from "../asm/core/source.js";
import type { GraphSizeHint } from "../explorer/graph/state-graph.js";
import { type Level, type LevelSearch, Search } from "../explorer/search.js";
import type { Halt } from "../explorer/system.js";
import { asHalt, type Hit, type OnHit } from "../explorer/threads/search-worker.js";
import { charge } from "../explorer/threads/shared-memory.js";
import type { ThreadPool } from "../explorer/threads/thread-pool.js";
import type { Chain } from "../reduction/chain.js";
import type { Reduction } from "../reduction/reduction.js";
import { assumptionsOf } from "../result/kinds.js";
import type { Omission, PropertyResult } from "../result/result.js";
import { askedStop, type SearchStatus } from "../result/verdicts.js";
import { runAnalyses } from "./analyses/run.js";
import { validateTemporal } from "./analyses/temporal/ground.js";
import { EvidenceLog } from "./caveats/evidence.js";
import { caveatSource, DEADLOCK } from "./caveats/index.js";
import type { CaveatSource, Resources } from "./caveats/source.js";
import { isSearched } from "./deciders.js";
import { Lifter } from "./lift.js";
import { type Represented, withRepresentatives } from "./open-parts.js";
import { originOf, type ScenarioOrigin } from "./origin.js";
import { planChain, type SearchPlan } from "./plan.js";
import { type Activity, type ProgressListener, throttle } from "./progress.js";
import { isViolation } from "./property-results.js";
import { chainOf, refutationIn } from "./reductions.js";
import { isRegular, shortenTraces } from "./shortest-traces.js";
import { statsOf, withAnalyses } from "./stats.js";
import { haltOf, stopOf, noStartState } from "./stops.js";
import { createSystem } from "./system.js";
import { Tracer } from "./tracer.js";
import { type VerdictTask, Verdicts, type RunningSearch, type SearchEnd } from "./verdicts.js";

/** Threads share a graph if the search's levels have at least this many states on average. */
const LEAST_SHARED_LEVEL = 256;

/** What the searches of one check share. */
export interface Engine {
  readonly pool: ThreadPool;
  readonly heap: HeapMemory;
  /** Replaces `LEAST_SHARED_LEVEL`, so that tests on small models reach the graph that threads share. */
  readonly leastSharedLevel?: number;
  /** Makes a search other than the plain one in memory. */
  readonly open?: (task: SearchTask, chain: Chain, plan: SearchPlan, tick: () => void) => LevelSearch;
  /** How the states that `open` would resume were packed. */
  readonly packingOf?: (task: SearchTask) => ValuePacking;
  /** Called when a search ends early, while its states are still stored. It may throw another `Halt`. */
  readonly onHalt?: (halt: Halt) => void;
}

export interface SearchTask extends VerdictTask {
  readonly depth?: number;
  readonly keepGoing?: boolean;
  /** Reduces by symmetry, which the caller has found to be sound. */
  readonly symmetry?: boolean;
  /** Applies every reduction that is sound, or every such one of these. */
  readonly reduce?: boolean | readonly Reduction[];
  /** For a caller that reads verdicts between levels: each finding must be met at its true depth. */
  readonly keepDepths?: boolean;
  readonly stats?: boolean;

  /** For a caller that wants only verdicts: the search gathers no evidence for caveats. */
  readonly withoutCaveats?: boolean;
  /** See `Resources`. The caller applies `--strict` to the verdicts. */
  readonly strict?: boolean;
}

export interface SearchListener extends ProgressListener {
  /** Called after each level. `isNews` is true if a property was decided. */
  level(isNews: boolean): void;
  /** Called within a level, when `status` has a new violation or trace. It must not throw. */
  news?(): void;
  /** Called when a reduction has turned out not to apply. The search then starts again at depth 0. */
  restart?(): void;
  /** Called after each whole level, with its number of new states. If it gives true, the search ends without verdicts. */
  isEnough?(depth: number, size: number): boolean;
}

/** One machine's search, from its first level to its verdicts. */
export class Exploration {
  private verdicts: Verdicts;
  private chain: Chain | undefined;
  private readonly attacker: SearchStatus["attacker"];
  private readonly caveats: CaveatSource | undefined;
  private running: RunningSearch | undefined;
  private states = 0;
  private onHit: OnHit | undefined;
  /** Whether there is an early violation that the listener has not heard of. */
  private hasNews = false;
  /** Whether a trace may come from a search whose reductions lengthen traces. */
  private mayHaveLongTraces = false;
  private end: SearchStatus["end"];
  private stats: SearchStatus["stats"];
  private origin: ScenarioOrigin | undefined;

  /** What is searched: the given task, with representatives for the open parts of its machine's patterns. */
  private readonly task: SearchTask;
  private readonly represented: Represented;

  constructor(private readonly given: SearchTask) {
    const { properties } = given;
    this.represented = withRepresentatives(given.interpreter, properties, given.from);
    const { interpreter } = this.represented;
    const task = (this.task = { ...given, interpreter });
    this.attacker = assumptionsOf(interpreter);
    validateTemporal(interpreter, properties);
    this.caveats = task.withoutCaveats ? undefined : caveatSource(interpreter, properties);
    this.verdicts = new Verdicts({ ...task, doubtOf: this.represented.doubtOf }, this.caveats);
  }

  get status(): SearchStatus {
    const { name, rules } = this.task.interpreter.machine;
    const counts = this.running?.search.counts ?? [];
    const { omitted } = this;
    const { from } = this.task;
    const met = this.running?.log.met;
    const lacksSteps = met && this.represented.doubtOf(undefined, (probe) => met.has(probe));
    const deadlock = omitted.includes("deadlock") || lacksSteps ? undefined : met?.get(DEADLOCK);
    return {
      name,
      ...(from && { from: this.origin?.summary ?? { scenario: from.name } }),
      levels: this.running?.search.levels ?? [],
      cuts: this.cuts,
      attacker: this.attacker,
      neverFired: rules.filter((_, i) => counts[i] === 0).map((rule) => rule.name),
      ...(deadlock !== undefined && { deadlock: { depth: deadlock } }),
      properties: this.verdicts.all,
      end: this.end,
      stats: this.stats,
      ...(this.task.reduce && this.chain && { reductions: this.chain.notes }),
      ...(omitted.length > 0 && { omitted }),
    };
  }

  private get omitted(): Omission[] {
    const hasLongTraces = this.mayHaveLongTraces && this.verdicts.all.some(({ trace }) => trace);
    return [
      ...(this.chain?.hidesDeadlock ? (["deadlock"] as const) : []),
      ...(hasLongTraces ? (["shortest-traces"] as const) : []),
    ];
  }

  /** What has cut a step or a start state so far. */
  get cuts(): SearchStatus["cuts"] {
    return this.running?.log.cuts ?? [];
  }

  /** Throws a `ModelError` if the machine has no start state. */
  run(engine: Engine, listener: SearchListener): void {
    const { pool, heap } = engine;
    const { interpreter, properties } = this.task;
    const heapBefore = heapBytes(heap);

    if (pool.memory.stop[0] !== 0) return void (this.end = askedStop(pool.memory.stop[0]));
    try {
      const { from } = this.given;
      this.origin = from && originOf(this.given.interpreter, from, pool.memory.stop, listener);
      listener.phase?.({ phase: "compiling" });
      let chain: Chain | undefined = chainOf(
        this.task,
        [...(this.caveats?.probes ?? []), ...this.represented.probes],
        engine.packingOf?.(this.task),
        this.origin,
      );
      while ((chain = this.search(chain, engine, listener))) {
        this.verdicts = this.verdicts.restarted();
        [this.running, this.states] = [undefined, 0];
        listener.restart?.();
      }
    } catch (thrown) {
      if (thrown instanceof ModelError) throw thrown;
      let halt = haltOf(thrown);
      try {
        engine.onHalt?.(halt);
      } catch (second) {
        halt = asHalt(second);
      }
      this.end = stopOf(halt, pool.memory.stop);
      this.verdicts.keepEarly(this.end);
      listener.news?.();
      this.verdicts.decideSearched(this.end);
    }

    if (this.task.stats && this.running?.search instanceof Search) {
      const task = { machine: interpreter.machine, properties: properties.filter(isSearched) };
      this.stats = statsOf(task, this.running.plan, this.running.search, heapBytes(heap) - heapBefore);
    }
    if (this.chain?.lengthensTraces && isRegular(this.end)) this.shortenTraces(engine, listener);
    const depth = this.end === "complete" ? undefined : this.task.depth;
    let analysing: (visited: number) => void;
    const seconds = runAnalyses(
      properties,
      { interpreter: this.given.interpreter, depth, searched: this.graphSize },
      {
        memory: pool.memory,
        heap,
        pool: this.sharesGraphs(engine) ? pool : undefined,
        onWork: (visited) => analysing(visited),
      },
      (property, analyse) =>
        this.verdicts.decideAnalysed(property, this.end as SearchEnd, () => {
          listener.level(true);
          let done = 0;
          analysing = (visited) =>
            listener.phase?.({ phase: "analysing", property: property.name, done: (done += visited) });
          analysing(0);
          return analyse();
        }),
    );
    if (this.stats && seconds.size > 0) this.stats = withAnalyses(this.stats, seconds);
  }

  /** Lets go of the compiled machine and its search. Nothing may be asked of the exploration afterwards. */
  release(): void {
    this.running = undefined;
    this.verdicts.release();
  }

  // A caller that watches the search may read and abandon verdicts between levels. See `Verdicts` for each.

  resultOf(property: Property | undefined): PropertyResult {
    return this.verdicts.resultOf(property);
  }

  resultIfEnded(property: Property | undefined, scope?: "complete" | "depth"): PropertyResult {
    return this.verdicts.resultIfEnded(property, scope);
  }

  errorIn(property: Property): PropertyResult | undefined {
    return this.verdicts.errorIn(property);
  }

  abandon(property: Property): void {
    this.verdicts.abandon(property);
  }

  /** Searches level by level. If that refutes an assumption of the reductions, it gives those to start again with. */
  private search(chain: Chain, engine: Engine, listener: SearchListener): Chain | undefined {
    this.chain = chain;
    this.mayHaveLongTraces ||= chain.lengthensTraces;
    const running = (this.running = this.open(chain, engine, listener));
    this.verdicts.follow(running);
    let isFirst = true;
    this.onHit = (hit) => {
      // Until its level has ended, a hit may be due to an assumption that is wrong.
      if (chain.alarms.length > 0 || chain.isRefutedBy(refutationIn([hit], chain, running.plan))) return;
      if (!this.verdicts.noteHit(hit)) return;
      // The thread may never come back from this step. The other violations wait, as thousands may come at once.
      if (isFirst) listener.news?.();
      else this.hasNews = true;
      isFirst = false;
    };
    for (let depth = 0; this.end === undefined; depth++) {
      listener.phase?.({ phase: "searching" });
      const level = running.search.advance(this.onHit);
      const refutation = refutationIn(level.hits, chain, running.plan);
      if (chain.isRefutedBy(refutation)) return chain.after(refutation);
      this.record(level, running, depth, listener);
    }
    return undefined;
  }

  private shortenTraces(engine: Engine, listener: SearchListener): void {
    const { tick } = listener;
    const phase = (activity: Activity): void =>
      listener.phase?.(activity.phase === "searching" ? { phase: "shortening" } : activity);
    this.mayHaveLongTraces = !shortenTraces(this.given, this.verdicts, (task, isEnough) => {
      listener.level(true);
      const second = new Exploration(task);
      second.run(engine, { tick, phase, level: () => {}, isEnough: () => isEnough(second.verdicts) });
      if (this.end !== "complete" && second.end === "complete") this.takeOver(second, listener);
      return { verdicts: second.verdicts, end: second.end };
    });
  }

  /**
   * Reports the second search in place of the first, which ended at an error that does not count: one in a property
   * that has a nearer witness. Only the second has then seen every cut and every rule that fires.
   */
  private takeOver(second: Exploration, listener: SearchListener): void {
    this.running = undefined;
    listener.restart?.();
    [this.chain, this.running, this.end] = [second.chain, second.running, second.end];
  }

  /** Compiles the machine, and makes its search. */
  private open(chain: Chain, { pool, heap, open }: Engine, listener: SearchListener): RunningSearch {
    const { interpreter, stats, strict = false } = this.task;
    const take = (bytes: number): void => charge(pool.memory, bytes);
    const plan = planChain(chain, heap, take, stats);
    const tick = (): void => {
      listener.tick(search.levels.length, search.stored);
      if (!this.verdicts.traceEarly(search.levels.length) && !this.hasNews) return;
      this.hasNews = false;
      listener.news?.();
    };
    const search: LevelSearch =
      open?.(this.task, chain, plan, tick) ?? new Search(pool, plan.spec, createSystem, tick);
    const log = new EvidenceLog(interpreter.machine, plan, search);
    const lifter = new Lifter(chain, plan, take);
    const tracer = new Tracer({ interpreter, plan, search, lifter, onPhase: listener.phase });
    const resources = { memory: pool.memory, strict, checkAlone, isFromScenario: this.origin !== undefined };
    return { plan, search, log, tracer, heap, resources, lengthensTraces: chain.lengthensTraces };
  }

  /** Takes in the level at `depth`, and sets `end` if it is the last. */
  private record(level: Level, running: RunningSearch, depth: number, listener: SearchListener): void {
    const { size, hits, halt } = level;
    this.verdicts.endLevel();
    this.states += size;
    const found = hits.filter(({ check }) => check < running.plan.findings.length);
    if (found.length > 0 && halt?.reason !== "crash")
      this.decideHits(found, depth, halt === undefined, listener);
    if (halt !== undefined) throw halt;
    running.log.record(hits, depth);
    if (depth === 0 && size === 0 && found.length === 0) throw this.noStartState();
    this.verdicts.depth = depth;
    this.end = this.endAfter(depth, size);
    if (this.end !== undefined) {
      this.verdicts.forgetEarlierSearches();
      this.mayHaveLongTraces = running.lengthensTraces;
      // Caveats can take a while, and a thread that is killed meanwhile must not lose what this level found.
      if (found.length > 0) listener.level(true);
      listener.tick(Math.max(0, running.search.levels.length - 1), this.states);
      listener.phase?.({ phase: "caveats" });
      this.verdicts.decideSearched(this.end);
    }
    if (listener.isEnough?.(depth, size))
      this.end ??= { reason: "interrupt", message: "the search was ended" };
    listener.level(found.length > 0);
  }

  /** The listener hears of the violations first, since a thread that is killed over one trace must not lose them. */
  private decideHits(hits: readonly Hit[], depth: number, isWhole: boolean, listener: SearchListener): void {
    const { findings } = (this.running as RunningSearch).plan;
    hits.forEach((hit) => this.verdicts.noteHit(hit));
    this.verdicts.endLevel();
    const isViolated = hits.some(({ check }) => isViolation(findings[check]));
    if (isViolated) listener.news?.();
    const isFinalLevel = isViolated && !this.task.keepGoing;
    const isDue = throttle();
    hits.forEach((hit, i) => {
      this.verdicts.decideHit(hit, depth, { isWhole, isLast: isFinalLevel && i === hits.length - 1 });
      if (i === 0 || isDue()) listener.news?.();
    });
  }

  /**
   * Whether the analyses get the pool for their graphs. Such a graph expands states before they are asked for, so the
   * search must have shown that none of them meets a limit. It has not if it tried only representatives.
   */
  private sharesGraphs({ leastSharedLevel = LEAST_SHARED_LEVEL }: Engine): boolean {
    const search = this.running?.search;
    if (!(search instanceof Search) || this.task.interpreter !== this.given.interpreter) return false;
    return this.states >= leastSharedLevel * search.levels.length;
  }

  /** The size of the machine's graph. It is unknown if the search checks a refinement, which may multiply the states. */
  private get graphSize(): GraphSizeHint | undefined {
    if (!this.running || this.task.properties.some(({ kind }) => kind === "refinement")) return undefined;
    const { levels, counts } = this.running.search;
    const { rules } = this.task.interpreter.machine;
    return {
      states: levels.reduce((sum, size) => sum + size, 0),
      steps: rules.reduce((sum, _, label) => sum + counts[label], 0),
    };
  }

  private endAfter(depth: number, size: number): SearchStatus["end"] {
    if (this.verdicts.isViolated && !this.task.keepGoing)
      return { reason: "violation", message: "the search ended at a violation" };
    if (size === 0) return "complete";
    return depth === this.task.depth
      ? { reason: "depth", message: "the search reached the depth asked for" }
      : undefined;
  }

  private noStartState(): ModelError {
    const bounds = this.cuts.map((cut) => `'${cut.name}'`);
    const help =
      bounds.length > 0
        ? `${bounds.join(", ")} removed every one`
        : "no choice gets 'init' past its 'require' and 'choose'";
    return new ModelError([noStartState(this.task.interpreter.machine, help)]);
  }
}

const checkAlone: Resources["checkAlone"] = (task, engine, tick) => {
  const [property] = task.properties;
  const exploration = new Exploration({
    ...task,
    keepGoing: true,
    separateErrors: true,
    withoutCaveats: true,
  });
  const isBroken = (): boolean =>
    exploration.resultOf(property).verdict === "violated" || exploration.errorIn(property) !== undefined;
  exploration.run(engine, { tick: (_, states) => tick(states), level: () => {}, isEnough: isBroken });
  if (isBroken()) return "broken";
  const { verdict, reason } = exploration.resultOf(property);
  if (verdict === "holds") return "holds";
  const { end } = exploration.status;
  return { cutShort: reason ?? (typeof end === "object" ? end.message : "it was not decided") };
};
