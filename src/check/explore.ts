import { heapBytes, type HeapMemory } from "../asm/compile/runtime/heap.js";
import { type Property, WELL_DEFINED } from "../asm/core/model.js";
import { ModelError } from "../asm/core/source.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import type { ThreadPool } from "../explorer/threads/thread-pool.js";
import type { GraphSizeHint } from "../explorer/graph/state-graph.js";
import { asHalt, type Hit } from "../explorer/threads/search-worker.js";
import { charge } from "../explorer/threads/shared-memory.js";
import { type Levels, Search } from "../explorer/search.js";
import type { Halt, SystemSpec } from "../explorer/system.js";
import { assumptionsOf, kindOf } from "../result/kinds.js";
import type { AnalysisContext } from "./analyses/analysis.js";
import { brokenByFailingSteps, type Violations } from "./analyses/failing-steps.js";
import { MachineRuns } from "./analyses/temporal/runs.js";
import { withGraphs } from "./analyses/index.js";
import { vetTemporal } from "./analyses/temporal/ground.js";
import { withCaveats } from "../result/caveats.js";
import { caveatSource, DEADLOCK } from "./caveats/index.js";
import { evidenceOf } from "./caveats/evidence.js";
import type { CaveatSource, SearchEvidence, CaveatProbe, Resources } from "./caveats/source.js";
import { analysisOf, deciderOf, isSearched } from "./deciders.js";
import { type SearchPlan, planSearch } from "./plan.js";
import { positionOf } from "../result/problems.js";
import { concretise } from "./concretise.js";
import type { PropertyResult, Stop } from "../result/result.js";
import { statsOf, withAnalyses } from "./stats.js";
import { asLimit, createSystem, reduced } from "./system.js";
import { askedStop, type SearchStatus } from "../result/verdicts.js";
import { replay } from "../trace/explain/replay.js";

/** What the searches of one check share. */
export interface Engine {
  readonly pool: ThreadPool;
  readonly heap: HeapMemory;
  /** Makes a search other than the plain one in memory. `spec` is the plan's, under symmetry if that is asked for. */
  readonly open?: (task: SearchTask, plan: SearchPlan, spec: SystemSpec, tick: () => void) => Levels;
  /** Hears of a search that has ended early, while its states are still there. It may throw another `Halt`. */
  readonly onHalt?: (halt: Halt) => void;
}

export interface SearchTask {
  readonly interpreter: Interpreter;
  readonly properties: readonly Property[];
  readonly depth?: number;
  readonly keepGoing?: boolean;
  readonly symmetry?: boolean;
  readonly stats?: boolean;
  /** Keeps an error in a property from counting against `WellDefined`; `errorIn` gives it. */
  readonly separateErrors?: boolean;
  /** For a caller that wants only verdicts: the search gathers no evidence for caveats. */
  readonly withoutCaveats?: boolean;
  /** See `Resources`. The caller applies `--strict` to the verdicts. */
  readonly strict?: boolean;
}

export interface Listener {
  /** Called often while the search runs. */
  tick(level: number, states: number): void;
  /** Called after each level; `isNews` if a property was decided. */
  level(isNews: boolean): void;
  /** Called after each whole level, with its number of new states. True ends the search, and decides nothing. */
  isEnough?(depth: number, size: number): boolean;
}

/** One machine's search, from its first level to its verdicts. */
export class Exploration {
  /** By property; `undefined` is `WellDefined`. */
  private readonly results = new Map<Property | undefined, PropertyResult>();
  private readonly errors = new Map<Property, PropertyResult>();
  private readonly attacker: SearchStatus["attacker"];
  private readonly caveats: CaveatSource | undefined;
  /** The observations that have been met, each with the depth of the nearest state in or from which it was. */
  private readonly met = new Map<CaveatProbe, number>();
  /** The plan's checks, by the property that they are about. */
  private readonly checks = new Map<Property | undefined, number[]>();
  private running: { readonly plan: SearchPlan; readonly search: Levels } | undefined;
  private resources: Resources | undefined;
  private heap: HeapMemory | undefined;
  /** What failing steps break, by the depth within which that was sought. */
  private readonly brokenByFailures = new Map<number | undefined, Violations | Stop>();
  /** The last whole level. */
  private depth = 0;
  private end: SearchStatus["end"];
  private stats: SearchStatus["stats"];

  constructor(private readonly task: SearchTask) {
    this.attacker = assumptionsOf(task.interpreter);
    for (const property of task.properties) {
      if (property.kind === "temporal") vetTemporal(task.interpreter, property);
      const { name, doc, span } = property;
      this.results.set(property, {
        name,
        kind: kindOf(property),
        verdict: "inconclusive",
        ...(doc && { doc }),
        position: positionOf(span),
      });
    }
    this.caveats = task.withoutCaveats ? undefined : caveatSource(task.interpreter, task.properties);
    const position = positionOf(task.interpreter.machine.span);
    this.results.set(undefined, { name: WELL_DEFINED, kind: "builtin", verdict: "inconclusive", position });
  }

  get standing(): SearchStatus {
    const { name, rules } = this.task.interpreter.machine;
    const counts = this.running?.search.counts ?? [];
    const deadlock = this.met.get(DEADLOCK);
    return {
      name,
      levels: this.running?.search.levels ?? [],
      cuts: this.cuts,
      attacker: this.attacker,
      neverFired: rules.filter((_, i) => counts[i] === 0).map((rule) => rule.name),
      ...(deadlock !== undefined && { deadlock: { depth: deadlock } }),
      properties: [...this.results.values()],
      end: this.end,
      stats: this.stats,
    };
  }

  /** What has cut a step or a start state so far. */
  get cuts(): SearchStatus["cuts"] {
    const { running } = this;
    const first = this.task.interpreter.machine.rules.length + 1;
    return running?.plan.cuts.filter((_, i) => running.search.counts[first + i] > 0) ?? [];
  }

  /** Throws a `ModelError` if the machine has no start state. */
  run({ pool, heap, open, onHalt }: Engine, listener: Listener): void {
    const heapBefore = heapBytes(heap);
    this.heap = heap;
    this.resources = { memory: pool.memory, strict: this.task.strict === true };
    try {
      if (pool.memory.stop[0] !== 0) {
        this.end = askedStop(pool.memory.stop[0]);
        return;
      }
      const plan = planSearch(
        this.task.interpreter,
        this.task.properties.filter(isSearched),
        heap,
        (bytes) => charge(pool.memory, bytes),
        { withStats: this.task.stats, observations: this.caveats?.observations },
      );
      plan.findings.forEach((finding, check) => {
        const property = "property" in finding ? finding.property : undefined;
        this.checks.set(property, [...this.checksOf(property), check]);
      });
      const spec = this.task.symmetry ? reduced(plan.spec) : plan.spec;
      const tick = (): void => listener.tick(search.levels.length, search.stored);
      const search: Levels =
        open?.(this.task, plan, spec, tick) ?? new Search(pool, spec, createSystem, tick);
      this.running = { plan, search };
      for (let depth = 0; this.end === undefined; depth++) {
        const { size, hits, halt } = search.advance();
        const found = hits.filter(({ check }) => check < plan.findings.length);
        if (halt?.reason !== "crash") for (const hit of found) this.judge(plan, search, hit, depth, pool);
        if (halt !== undefined) throw halt;
        for (const hit of hits) this.observe(plan, search, hit, depth);
        if (depth === 0 && size === 0 && found.length === 0) throw this.noStartState();
        this.depth = depth;
        this.end = this.endAfter(depth, size);
        if (this.end !== undefined) {
          // Caveats can take a while, and a thread that is killed meanwhile must not lose what this level found.
          if (found.length > 0) listener.level(true);
          this.decideSearched();
        }
        if (listener.isEnough?.(depth, size))
          this.end ??= { reason: "interrupt", message: "the search was ended" };
        listener.level(found.length > 0);
      }
    } catch (thrown) {
      if (thrown instanceof ModelError) throw thrown;
      let halt = asLimit(thrown) ?? asHalt(thrown);
      try {
        onHalt?.(halt);
      } catch (second) {
        halt = asHalt(second);
      }
      this.end = stopFor(halt, pool);
      this.decideSearched();
    }
    if (this.task.stats && this.running?.search instanceof Search) {
      const task = {
        machine: this.task.interpreter.machine,
        properties: this.task.properties.filter(isSearched),
      };
      this.stats = statsOf(task, this.running.plan, this.running.search, heapBytes(heap) - heapBefore);
    }
    const times = new Map<string, number>();
    const analysed = this.task.properties.filter(analysisOf);
    const isTemporal = ({ kind }: Property): boolean => kind === "temporal";
    for (const group of [analysed.filter(isTemporal), analysed.filter((property) => !isTemporal(property))]) {
      withGraphs({ memory: pool.memory, heap }, (lasting) => {
        const { interpreter } = this.task;
        const about = {
          interpreter,
          depth: this.end === "complete" ? undefined : this.task.depth,
          searched: this.extent,
        };
        let runs: MachineRuns | undefined;
        const context = { ...about, runs: () => (runs ??= new MachineRuns({ ...about, ...lasting })) };
        for (const property of group) {
          const start = performance.now();
          this.analyse(property, context, { pool, heap }, listener);
          times.set(property.name, (performance.now() - start) / 1000);
        }
      });
    }
    if (this.stats && times.size > 0) this.stats = withAnalyses(this.stats, times);
  }

  /** Gives the verdicts and caveats that follow from the end of the search. */
  private decideSearched(): void {
    const end = this.end as NonNullable<SearchStatus["end"]>;
    const scope = end === "complete" ? end : end.reason === "depth" ? "depth" : undefined;
    for (const property of this.results.keys())
      this.results.set(property, this.resultIfEnded(property, scope));
  }

  /**
   * A property's result if the search ends here, having covered every state, or every state within a depth, or
   * neither. This is the only place where the absence of a counterexample becomes "holds".
   */
  resultIfEnded(property: Property | undefined, scope?: "complete" | "depth"): PropertyResult {
    const result = this.resultOf(property);
    if (result.verdict === "holds") return this.qualified(property, result, scope ?? "sample");
    if (scope === undefined || !isOpen(result) || !this.isWatched(property)) return result;
    switch (property ? deciderOf(property).by : "counterexample") {
      case "counterexample":
        return (
          this.unlessBrokenByFailure(property, scope) ??
          this.qualified(property, { ...result, verdict: "holds" }, scope)
        );
      case "witness":
        return scope === "complete"
          ? { ...result, verdict: "violated", reason: "no reachable state satisfies it" }
          : { ...result, reason: "no state within the depth satisfies it" };
      case "analysis":
        return result;
    }
  }

  /** The result of a contract's property that a failing step breaks, or may break for all that could be found out. */
  private unlessBrokenByFailure(
    property: Property | undefined,
    scope: "complete" | "depth",
  ): PropertyResult | undefined {
    const { running, resources, heap } = this;
    const isOpenClause = (one: Property): boolean =>
      one.kind === "step" && one.claim === "contract" && isOpen(this.resultOf(one));
    if (!property || !isOpenClause(property) || !running || !resources || !heap) return undefined;
    if (this.resultOf(undefined).verdict !== "violated") return undefined;
    const depth = scope === "depth" ? this.depth : undefined;
    const { interpreter, properties } = this.task;
    let found = this.brokenByFailures.get(depth);
    try {
      found ??= withGraphs({ memory: resources.memory, heap }, (tools) =>
        brokenByFailingSteps(properties.filter(isOpenClause), {
          ...tools,
          interpreter,
          depth,
        }),
      );
    } catch (thrown) {
      found = stopFor(asLimit(thrown) ?? asHalt(thrown), resources);
    }
    this.brokenByFailures.set(depth, found);
    const open = this.resultOf(property);
    if ("reason" in found)
      return {
        ...open,
        reason: `a step that fails may break it, and ${found.message}`,
        stopped: found.reason,
      };
    const violation = found.get(property);
    return violation && { ...open, verdict: "violated", ...violation };
  }

  /** Whether the search has checks for the property, and has run them all along. */
  private isWatched(property: Property | undefined): boolean {
    const checks = this.checksOf(property);
    return checks.length > 0 && checks.every((check) => this.running?.search.watched[check] === 1);
  }

  private checksOf(property: Property | undefined): number[] {
    return this.checks.get(property) ?? [];
  }

  /** A pass, with its caveats. */
  private qualified(
    property: Property | undefined,
    pass: PropertyResult,
    scope: SearchEvidence["scope"],
  ): PropertyResult {
    const { running, task } = this;
    const { machine } = task.interpreter;
    const evidence = running && evidenceOf(machine, running.plan, running.search, this.met, scope);
    return withCaveats(
      pass,
      machine,
      evidence && this.caveats?.caveatsOf(property, evidence, this.resources),
    );
  }

  private observe({ findings, observations }: SearchPlan, search: Levels, hit: Hit, depth: number): void {
    if (hit.check < findings.length) return;
    const observation = observations[hit.check - findings.length];
    if (!this.met.has(observation)) this.met.set(observation, hit.onStep ? depth - 1 : depth);
    search.watched[hit.check] = 0;
  }

  /** Decides a property of whole runs that the search has left open. */
  private analyse(
    property: Property,
    context: Omit<AnalysisContext, "budget" | "graphOf">,
    { pool, heap }: Engine,
    listener: Listener,
  ): void {
    const open = this.resultOf(property);
    const analysis = analysisOf(property);
    if (analysis === undefined || !isOpen(open)) return;
    const end = this.end as NonNullable<SearchStatus["end"]>;
    if (end !== "complete" && end.reason !== "depth")
      return void this.results.set(property, { ...open, reason: end.message, stopped: end.reason });
    listener.level(true);
    const { interpreter } = this.task;
    try {
      const conclusion = withGraphs({ memory: pool.memory, heap }, (tools) =>
        analysis({
          ...tools,
          ...context,
        }),
      );
      const isCut = conclusion.verdict === "inconclusive" && end !== "complete";
      const result: PropertyResult = { ...open, ...(isCut && { stopped: "depth" }), ...conclusion };
      this.results.set(
        property,
        result.verdict === "holds"
          ? this.qualified(property, result, end === "complete" ? end : "depth")
          : withCaveats(result, interpreter.machine),
      );
    } catch (thrown) {
      if (thrown instanceof ModelError) throw thrown;
      const stop = stopFor(asLimit(thrown) ?? asHalt(thrown), pool);
      this.results.set(property, { ...open, reason: stop.message, stopped: stop.reason });
    }
  }

  /** A search that follows a refinement may have many states for each of the machine's. */
  private get extent(): GraphSizeHint | undefined {
    if (!this.running || this.task.properties.some(({ kind }) => kind === "refinement")) return undefined;
    const { levels, counts } = this.running.search;
    const { rules } = this.task.interpreter.machine;
    return {
      states: levels.reduce((sum, size) => sum + size, 0),
      steps: rules.reduce((sum, _, label) => sum + counts[label], 0),
    };
  }

  /** With `separateErrors`: the nearest error in evaluating a property, as a violation of `WellDefined`. */
  errorIn(property: Property): PropertyResult | undefined {
    return this.errors.get(property);
  }

  /** Stops evaluating a property. If it is still open, it stays inconclusive. */
  abandon(property: Property): void {
    const result = this.resultOf(property);
    if (result.verdict === "inconclusive")
      this.results.set(property, { reason: "it was not searched to the end", ...result });
    this.unwatch(property);
  }

  private unwatch(property: Property | undefined): void {
    for (const check of this.checksOf(property)) if (this.running) this.running.search.watched[check] = 0;
  }

  private endAfter(depth: number, size: number): SearchStatus["end"] {
    const isViolated = [...this.results.values()].some(({ verdict }) => verdict === "violated");
    if (isViolated && !this.task.keepGoing)
      return { reason: "violation", message: "the search ended at a violation" };
    if (size === 0) return "complete";
    return depth === this.task.depth
      ? { reason: "depth", message: "the search reached the depth asked for" }
      : undefined;
  }

  /** Decides what a hit is about, once the interpreter has confirmed it. */
  private judge(plan: SearchPlan, search: Levels, hit: Hit, depth: number, pool: ThreadPool): void {
    const finding = plan.findings[hit.check];
    const property = "property" in finding ? finding.property : undefined;
    const decided = finding.kind === "error" ? undefined : property;
    if (finding.kind === "error") {
      search.watched[hit.check] = 0;
      if (property && this.resultOf(property).verdict === "inconclusive") {
        this.results.set(property, {
          ...this.resultOf(property),
          reason: `evaluating it is an error; see ${WELL_DEFINED}`,
        });
      }
    }
    const erring = this.task.separateErrors && finding.kind === "error" ? property : undefined;
    const { verdict, ...open } = this.resultOf(decided);
    if (erring ? this.errors.has(erring) : verdict !== "inconclusive") return;

    const { interpreter } = this.task;
    const stateDepth = hit.onStep ? depth - 1 : depth;
    const stored = stateDepth < 0 ? { states: [], labels: [] } : search.pathTo(hit.state, stateDepth);
    const packed = this.task.symmetry
      ? concretise(plan, stored, (bytes) => charge(pool.memory, bytes))
      : stored;
    const path = {
      states: packed.states.map((state) => plan.states.decode(state)),
      rules: packed.labels.map((label) => interpreter.machine.rules[label]),
    };
    const explained = replay(interpreter, path, finding);
    const { name, kind, doc, position } = open;
    const result: PropertyResult = {
      name,
      kind,
      verdict: kind === "reachable" ? "holds" : "violated",
      ...(doc && { doc }),
      position,
      ...(finding.kind === "obligation" && { obligation: finding.obligation }),
      ...explained,
    };
    if (erring) return void this.errors.set(erring, result);
    this.results.set(decided, result);
    this.unwatch(decided);
    if (finding.kind === "error") this.blameCaller(result);
  }

  /** A step that fails is shown to no property, so not to that of a precondition which it broke on the way. */
  private blameCaller({ trace, failure }: PropertyResult): void {
    for (const [property, result] of this.results) {
      if (result.name !== failure?.blame?.property || result.verdict !== "inconclusive") continue;
      this.results.set(property, { ...result, verdict: "violated", trace, failure });
      this.unwatch(property);
    }
  }

  /** `undefined` is `WellDefined`. A property that is still open is `inconclusive`. */
  resultOf(property: Property | undefined): PropertyResult {
    return this.results.get(property) as PropertyResult;
  }

  private noStartState(): ModelError {
    const { name, init, span } = this.task.interpreter.machine;
    const bounds = this.cuts.map((cut) => `'${cut.name}'`);
    const help =
      bounds.length > 0
        ? `${bounds.join(", ")} removed every one`
        : "no choice gets 'init' past its 'require' and 'choose'";
    return new ModelError([
      { code: "no-start-state", message: `'${name}' has no start state`, span: init?.span ?? span, help },
    ]);
  }
}

/** Whether nothing has been said of a property yet. */
function isOpen({ verdict, reason }: PropertyResult): boolean {
  return verdict === "inconclusive" && reason === undefined;
}

function stopFor({ reason, message }: Halt, { memory }: Pick<ThreadPool, "memory">): Stop {
  return reason === "asked" ? askedStop(memory.stop[0]) : { reason, message };
}
