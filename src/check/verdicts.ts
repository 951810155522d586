/** Turns what a machine's search finds, and how it ends, into a result for each property. */

import type { HeapMemory } from "../asm/compile/runtime/heap.js";
import { type Property, WELL_DEFINED } from "../asm/core/model.js";
import type { Scenario } from "../asm/core/scenario.js";
import { ModelError } from "../asm/core/source.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import type { LevelSearch } from "../explorer/search.js";
import type { Hit } from "../explorer/threads/search-worker.js";
import { withCaveats } from "../result/caveats.js";
import type { PropertyResult, Stop } from "../result/result.js";
import type { SearchStatus } from "../result/verdicts.js";
import type { Conclusion } from "./analyses/analysis.js";
import { type Violations, brokenByFailingSteps } from "./analyses/failing-steps.js";
import { withGraphs } from "./analyses/machine-graph.js";
import type { EvidenceLog } from "./caveats/evidence.js";
import type { SearchEvidence, CaveatSource, Resources } from "./caveats/source.js";
import { deciderOf, isSearched } from "./deciders.js";
import { EarlyViolations } from "./early-violations.js";
import type { Represented } from "./open-parts.js";
import { caveatsAfter, whyNotFrom } from "./origin.js";
import type { SearchPlan } from "./plan.js";
import { isOpen, isViolation, openResult, decidedBy } from "./property-results.js";
import { stopOf } from "./stops.js";
import type { Tracer } from "./tracer.js";

/** A search that has begun, and what the verdicts may use to look further. */
export interface RunningSearch {
  readonly plan: SearchPlan;
  readonly search: LevelSearch;
  readonly log: EvidenceLog;
  readonly tracer: Tracer;
  readonly resources: Resources;
  readonly heap: HeapMemory;
  /** Whether its reductions may put a finding off until after one that lies deeper in the machine. */
  readonly lengthensTraces: boolean;
}

export type SearchEnd = NonNullable<SearchStatus["end"]>;

export interface VerdictTask {
  readonly interpreter: Interpreter;
  readonly properties: readonly Property[];
  /** The search starts from the states in which this scenario ends. */
  readonly from?: Scenario;
  /** Keeps an error in a property from counting against `WellDefined`; `errorIn` gives it. */
  readonly separateErrors?: boolean;
}

interface HitContext {
  /** Whether the hit's level was searched to its end. */
  readonly isWhole: boolean;
  /** Whether the search will have no other hit. */
  readonly isLast: boolean;
}

/** Wherever a method takes a property, `undefined` stands for `WellDefined`. */
export class Verdicts {
  /** The last level that was searched whole. */
  depth = 0;
  private readonly results = new Map<Property | undefined, PropertyResult>();
  private readonly errors = new Map<Property, PropertyResult>();
  /** The plan's checks, by the property that they are about. */
  private readonly checks = new Map<Property | undefined, number[]>();
  /** The clauses that only failing steps break, cached by the depth of the search for them. */
  private readonly brokenByFailures = new Map<number | undefined, Violations | Stop>();
  private hasViolation = false;
  private readonly early: EarlyViolations;
  private running: RunningSearch | undefined;

  constructor(
    private readonly task: VerdictTask & Pick<Represented, "doubtOf">,
    private readonly caveats: CaveatSource | undefined,
  ) {
    this.early = new EarlyViolations(task.interpreter.machine);
    for (const property of [...task.properties, undefined])
      this.results.set(
        property,
        openResult(task.interpreter.machine, property, task.from && whyNotFrom(property)),
      );
  }

  /** The results so far, with that of `WellDefined` last. */
  get all(): PropertyResult[] {
    return [...this.results].map(([property, result]) => this.early.results.get(property) ?? result);
  }

  /** Whether a property has been decided as violated. */
  get isViolated(): boolean {
    return this.hasViolation;
  }

  /** Call it before the search takes its first level. */
  follow(running: RunningSearch): void {
    this.running = running;
    running.plan.findings.forEach((finding, check) => {
      const property = "property" in finding ? finding.property : undefined;
      this.checks.set(property, [...this.checksOf(property), check]);
    });
  }

  release(): void {
    this.running = undefined;
  }

  /** The result of a property so far, which is `inconclusive` while it is open. */
  resultOf(property: Property | undefined): PropertyResult {
    return this.results.get(property) as PropertyResult;
  }

  /** With `separateErrors`: the nearest error in evaluating a property, as a violation of `WellDefined`. */
  errorIn(property: Property): PropertyResult | undefined {
    return this.errors.get(property);
  }

  /** The verdicts of a search that starts again. It reports the traces so far until it has found its own. */
  restarted(): Verdicts {
    const next = new Verdicts(this.task, this.caveats);
    for (const [property, result] of [...this.early.results, ...this.results])
      if (result.trace) next.early.results.set(property, result);
    return next;
  }

  /** Call it when a search has come to its own end. What it has not met is then no longer reported from an earlier one. */
  forgetEarlierSearches(): void {
    this.early.results.clear();
  }

  /** Takes the result that another search has for the property. */
  replace(property: Property | undefined, result: PropertyResult): void {
    this.results.set(property, result);
    this.early.results.delete(property);
  }

  /** Takes another search's counterexample or witness. A witness keeps its caveats, which rest on the whole search. */
  replaceTrace(property: Property | undefined, traced: PropertyResult): void {
    const own = this.resultOf(property);
    this.replace(property, own.kind === "reachable" && own.trace ? { ...own, trace: traced.trace } : traced);
  }

  /** Stops evaluating a property. If it is still open, it stays inconclusive. */
  abandon(property: Property): void {
    const result = this.resultOf(property);
    if (result.verdict === "inconclusive")
      this.results.set(property, { reason: "it was not searched to the end", ...result });
    this.unwatch(property);
  }

  /** Takes note of a hit whose level goes on, or whose trace is still to come. Returns whether it is a new violation. */
  noteHit(hit: Hit): boolean {
    const { plan } = this.running as RunningSearch;
    const finding = plan.findings.at(hit.check);
    if (finding === undefined || !isViolation(finding) || this.task.separateErrors) return false;
    return this.resultOf(decidedBy(finding)).verdict === "inconclusive" && this.early.add(hit, finding);
  }

  /** Called often while the level at `depth` is searched. Returns whether `all` may have changed. */
  traceEarly(depth: number): boolean {
    const { search, tracer } = this.running as RunningSearch;
    return (
      search.anyPathTo !== undefined &&
      this.early.traceIfDue((hit, poll) => tracer.anyResultOf(hit, depth, poll))
    );
  }

  endLevel(): void {
    this.early.endLevel();
  }

  /** Keeps the violations of a search that ended before it could decide them. A crash or a limit may be the interpreter's, and then only confirmed ones count. */
  keepEarly({ reason }: Stop): void {
    for (const [property, result] of this.early.results)
      if (result.trace || (reason !== "crash" && reason !== "limit")) this.decide(property, result);
    this.early.results.clear();
  }

  private decide(property: Property | undefined, result: PropertyResult): void {
    this.results.set(property, result);
    this.early.results.delete(property);
    this.hasViolation ||= result.verdict === "violated";
    const { running } = this;
    // An error in a property counts if it is no deeper than the nearest state that decides it, which this one may not be.
    if (property && isSearched(property) && running?.lengthensTraces)
      running.search.watched[this.checksOf(property)[0]] = 0;
    else this.unwatch(property);
  }

  /** Decides the property that a hit is about, once the interpreter has confirmed the hit. */
  decideHit(hit: Hit, depth: number, { isWhole, isLast }: HitContext): void {
    const { plan, search, tracer } = this.running as RunningSearch;
    const finding = plan.findings[hit.check];
    const property = "property" in finding ? finding.property : undefined;
    const decided = decidedBy(finding);
    if (finding.kind === "error") {
      search.watched[hit.check] = 0;
      if (property && this.resultOf(property).verdict === "inconclusive") {
        this.results.set(property, {
          ...this.resultOf(property),
          reason: `evaluating it is an error; see ${WELL_DEFINED}`,
        });
      }
    }
    const failing = this.task.separateErrors && finding.kind === "error" ? property : undefined;
    const { verdict } = this.resultOf(decided);
    if (failing ? this.errors.has(failing) : verdict !== "inconclusive") return;

    const early = this.early.results.get(decided);
    const result = isWhole
      ? tracer.resultOf(hit, depth, isLast)
      : early?.trace
        ? early
        : tracer.anyResultOf(hit, depth);
    if (failing) return void this.errors.set(failing, result);
    this.decide(decided, result);
    if (finding.kind === "error") this.blameCaller(result);
  }

  /** No property is checked on a step that fails. If such a step broke a precondition first, this violates its property. */
  private blameCaller({ trace, failure }: PropertyResult): void {
    for (const [property, result] of this.results) {
      if (result.name !== failure?.blame?.property || result.verdict !== "inconclusive") continue;
      this.decide(property, { ...result, verdict: "violated", trace, failure });
    }
  }

  /** Gives the verdicts and caveats that follow from the end of the search. */
  decideSearched(end: SearchEnd): void {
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
    if (result.verdict === "holds") return this.passWithCaveats(property, result, scope ?? "sample");
    if (scope === undefined || !isOpen(result) || !this.isWatched(property)) return result;
    const doubt = this.task.doubtOf(property, (probe) => this.running?.log.met.has(probe) === true);
    if (doubt !== undefined)
      return this.unlessBrokenByFailure(property, scope) ?? { ...result, reason: doubt };
    switch (property ? deciderOf(property).by : "counterexample") {
      case "counterexample":
        return (
          this.unlessBrokenByFailure(property, scope) ??
          this.passWithCaveats(property, { ...result, verdict: "holds" }, scope)
        );
      case "witness":
        return scope === "complete"
          ? { ...result, verdict: "violated", reason: this.lackOfWitness() }
          : { ...result, reason: "no state within the depth satisfies it" };
      case "analysis":
        return result;
    }
  }

  /** Why a complete search has no witness. If it cut any step, there may be one beyond the cut. */
  private lackOfWitness(): string {
    const isCut = (this.running as RunningSearch).log.cuts.length > 0;
    const { from } = this.task;
    return `no ${from ? `state that follows ${from.name}` : "reachable state"} satisfies it${isCut ? " within the bounds" : ""}`;
  }

  /** The result of a contract's property if a failing step breaks it, or if the search for such a step ended early. */
  private unlessBrokenByFailure(
    property: Property | undefined,
    scope: "complete" | "depth",
  ): PropertyResult | undefined {
    const { running } = this;
    const isOpenClause = (one: Property): boolean =>
      one.kind === "step" && one.claim === "contract" && isOpen(this.resultOf(one));
    if (!property || !isOpenClause(property) || !running) return undefined;
    if (this.resultOf(undefined).verdict !== "violated") return undefined;
    if (this.task.from) return { ...this.resultOf(property), reason: "a step that fails may break it" };
    const depth = scope === "depth" ? this.depth : undefined;
    const { interpreter, properties } = this.task;
    const { resources, heap } = running;
    let found = this.brokenByFailures.get(depth);
    try {
      found ??= withGraphs({ memory: resources.memory, heap }, (tools) =>
        brokenByFailingSteps(properties.filter(isOpenClause), { ...tools, interpreter, depth }),
      );
    } catch (thrown) {
      found = stopOf(thrown, resources.memory.stop);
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

  /** Decides a property of whole runs by `analyse`, if the search has left it open and did not end early. */
  decideAnalysed(property: Property, end: SearchEnd, analyse: () => Conclusion): void {
    const open = this.resultOf(property);
    if (!isOpen(open)) return;

    if (end !== "complete" && end.reason !== "depth")
      return void this.results.set(property, { ...open, reason: end.message, stopped: end.reason });
    const { interpreter } = this.task;
    try {
      const conclusion = analyse();
      const isCut = conclusion.verdict === "inconclusive" && end !== "complete";
      const result: PropertyResult = { ...open, ...(isCut && { stopped: "depth" }), ...conclusion };
      this.results.set(
        property,
        result.verdict === "holds"
          ? this.passWithCaveats(property, result, end === "complete" ? end : "depth")
          : withCaveats(result, interpreter.machine),
      );
    } catch (thrown) {
      if (thrown instanceof ModelError) throw thrown;
      const stop = stopOf(thrown, (this.running as RunningSearch).resources.memory.stop);
      this.results.set(property, { ...open, reason: stop.message, stopped: stop.reason });
    }
  }

  /** A pass, with its caveats. */
  private passWithCaveats(
    property: Property | undefined,
    pass: PropertyResult,
    scope: SearchEvidence["scope"],
  ): PropertyResult {
    const evidence = this.running?.log.evidence(scope);
    const caveats = evidence && this.caveats?.caveatsOf(property, evidence, this.running?.resources);
    return withCaveats(
      pass,
      this.task.interpreter.machine,
      this.task.from && caveats ? caveatsAfter(this.task.from, caveats) : caveats,
    );
  }

  /** Whether the search has checks for the property, and has run them all along. */
  private isWatched(property: Property | undefined): boolean {
    const checks = this.checksOf(property);
    return checks.length > 0 && checks.every((check) => this.running?.search.watched[check] === 1);
  }

  private unwatch(property: Property | undefined): void {
    for (const check of this.checksOf(property)) if (this.running) this.running.search.watched[check] = 0;
  }

  private checksOf(property: Property | undefined): number[] {
    return this.checks.get(property) ?? [];
  }
}
