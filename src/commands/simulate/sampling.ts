import type { Property } from "../../asm/core/model.js";
import type { Scenario } from "../../asm/core/scenario.js";
import { ModelError } from "../../asm/core/source.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { caveatSource } from "../../check/caveats/index.js";
import type { CaveatSource, SearchEvidence, CaveatProbe } from "../../check/caveats/source.js";
import { analysisOf } from "../../check/deciders.js";
import { originOf, type ScenarioOrigin } from "../../check/origin.js";
import { decidedBy, confirmedResult, openResult, untracedViolation } from "../../check/property-results.js";
import { noStartState, stopOf } from "../../check/stops.js";
import { Random } from "../../explorer/random.js";
import { Halt } from "../../explorer/system.js";
import { withCaveats } from "../../result/caveats.js";
import { assumptionsOf } from "../../result/kinds.js";
import type { PropertyResult, Simulation, Stop } from "../../result/result.js";
import type { SearchStatus } from "../../result/verdicts.js";
import type { SearchFinding } from "../../trace/explain/confirm.js";
import { type RunLink, shorten } from "./shorten.js";
import { Walker } from "./walker.js";

export interface SamplingTask extends Simulation {
  readonly interpreter: Interpreter;
  readonly properties: readonly Property[];
  /** The runs begin where this scenario ends. It is followed on `given`, which has all the attacker's steps. */
  readonly from?: { readonly scenario: Scenario; readonly given: Interpreter };
  /** The growth in bytes after which the heap is emptied. */
  readonly heapLimit?: number;
}

const HEAP_LIMIT = 32 * 2 ** 20;
const STEPS_PER_TICK = 64;

/** One machine's random runs, up to the first violation. */
export class Sampling {
  private walker?: Walker;
  private origin?: ScenarioOrigin;
  private end?: Stop;
  private violation?: { readonly result: PropertyResult; readonly foundAfter: number };
  private runs = 0;
  private steps = 0;
  private deadEnds = 0;
  private readonly caveats: CaveatSource;
  private readonly met = new Set<CaveatProbe>();
  private readonly taken = new Set<number>();
  /** For each `reachable`, how many runs reached it, and the last that did. */
  private readonly reached = new Map<Property, { runs: number; last: number }>();

  constructor(
    private readonly task: SamplingTask,
    private readonly stop: Int32Array,
  ) {
    this.caveats = caveatSource(task.interpreter, task.properties);
    for (const property of task.properties)
      if (property.kind === "reachable") this.reached.set(property, { runs: 0, last: -1 });
  }

  get status(): SearchStatus {
    const { walker, violation, runs, steps, deadEnds } = this;
    const { name, rules } = this.task.interpreter.machine;
    const { from } = this.task;
    const open = [...this.task.properties.filter(({ kind }) => kind !== "reachable"), undefined].map(
      (property) => this.resultWithCaveats(property),
    );
    return {
      name,
      ...(from && { from: this.origin?.summary ?? { scenario: from.scenario.name } }),
      levels: [],
      cuts: walker?.cuts.map((i) => walker.stepper.plan.cuts[i]) ?? [],
      attacker: assumptionsOf(this.task.interpreter),
      neverFired: rules.filter((_, i) => !this.taken.has(i)).map((rule) => rule.name),
      properties: open.map((result) => (result.name === violation?.result.name ? violation.result : result)),
      sample: {
        runs,
        steps,
        deadEnds,
        reached: [...this.reached].map(([{ name }, { runs }]) => ({ name, runs })),
        ...(violation && { foundAfter: violation.foundAfter }),
      },
      end: this.end,
    };
  }

  /** Calls `tick` often, and with true at a violation. Throws a `ModelError` if the machine has no start state. */
  run(tick: (isNews?: boolean) => void): void {
    try {
      const { from } = this.task;
      this.origin = from && originOf(from.given, from.scenario, this.stop);
      const log = { probes: this.caveats.probes, met: this.met };
      const walker = (this.walker = new Walker(
        this.task.interpreter,
        this.task.properties,
        log,
        this.origin,
      ));
      for (let run = 0; run < this.task.runs && this.violation === undefined; run++)
        this.sample(walker, run, tick);
      this.end = this.violation
        ? { reason: "violation", message: "the runs ended at a violation" }
        : { reason: "runs", message: "no run broke it" };
    } catch (thrown) {
      if (thrown instanceof ModelError) throw thrown;
      this.end = stopOf(thrown, this.stop);
      // The interpreter may have disagreed, or met a limit.
      if (this.end.reason === "crash" || this.end.reason === "limit") this.violation = undefined;
    }
  }

  private sample(walker: Walker, run: number, tick: (isNews?: boolean) => void): void {
    const { seed, depth, heapLimit = HEAP_LIMIT } = this.task;
    this.poll();
    this.runs++;
    walker.begin(new Random(seed, run));
    const [initError] = walker.stepper.fired;
    if (initError !== undefined) return this.confirm(walker, initError, [], 0);
    if (walker.move() === undefined)
      throw new ModelError([
        noStartState(this.task.interpreter.machine, "no choice gets past 'init' and the bounds"),
      ]);
    for (let step = 0; ; step++) {
      if (step % STEPS_PER_TICK === 0) tick();
      walker.compactHeap(heapLimit);
      walker.inspect(step === 0, step < depth);
      const check = this.brokenCheck(walker, run);
      if (check !== undefined) {
        const finding = walker.stepper.plan.findings[check];
        const foundAfter = step + Number(needsStep(finding));
        this.violation = { result: untracedViolation(this.task.interpreter.machine, finding), foundAfter };
        tick(true);
        const whole = this.repeat(walker, run, step);
        return this.confirm(
          walker,
          check,
          shorten(walker.stepper, whole, check, () => this.stop[0] !== 0),
          step,
        );
      }
      if (step === depth) return;
      const label = walker.move();
      if (label === undefined) return void this.deadEnds++;
      this.taken.add(label);
      this.steps++;
      this.poll();
    }
  }

  private poll(): void {
    if (Atomics.load(this.stop, 0) !== 0) throw new Halt("asked", "the runs were stopped");
  }

  /** Counts the `reachable`s that fired, and gives the check that best explains a violation, if there is one. */
  private brokenCheck({ stepper: { fired, plan } }: Walker, run: number): number | undefined {
    if (fired.size === 0) return undefined;
    const broken: number[] = [];
    for (const check of fired) {
      const finding = plan.findings[check];
      const tally = finding.kind === "state" ? this.reached.get(finding.property) : undefined;
      if (tally === undefined) broken.push(check);
      else if (tally.last !== run) Object.assign(tally, { runs: tally.runs + 1, last: run });
    }
    const isOnStep = (check: number): number => Number(needsStep(plan.findings[check]));
    return broken.sort((a, b) => isOnStep(a) - isOnStep(b) || a - b).at(0);
  }

  /** A run keeps no states, so that its length costs no memory. One that is wanted is made again. */
  private repeat(walker: Walker, run: number, steps: number): RunLink {
    walker.begin(new Random(this.task.seed, run));
    for (let step = 0, before: RunLink | undefined; ; step++) {
      before = { label: walker.move() as number, state: walker.state.slice(), before };
      if (step === steps) return before;
      walker.inspect(step === 0, true);
    }
  }

  private confirm(
    { stepper: { plan } }: Walker,
    check: number,
    run: readonly RunLink[],
    steps: number,
  ): void {
    const finding = plan.findings[check];
    const path = { states: run.map(({ state }) => state), labels: run.slice(1).map(({ label }) => label) };
    const result = {
      ...this.openResult(decidedBy(finding)),
      ...confirmedResult(this.task.interpreter, plan, finding, path),
    };
    this.violation = { result, foundAfter: steps + Number(needsStep(finding)) };
  }

  /** That no run broke a property is no pass, but the same caveats make it mean less. */
  private resultWithCaveats(property: Property | undefined): PropertyResult {
    const { walker } = this;
    const open = this.openResult(property);
    if (this.end?.reason !== "runs" || open.reason !== undefined || walker === undefined) return open;
    const { machine } = this.task.interpreter;
    const evidence: SearchEvidence = {
      scope: "sample",
      met: (probe) => this.met.has(probe),
      fired: (rule) => this.taken.has(machine.rules.indexOf(rule)),
      cut: (bound) => walker.cuts.includes(walker.stepper.plan.cutters.indexOf(bound)),
    };
    return withCaveats(open, machine, this.caveats.caveatsOf(property, evidence));
  }

  /** `undefined` is `WellDefined`. */
  private openResult(property: Property | undefined): PropertyResult {
    const reason = property && analysisOf(property) && "random runs cannot check a property of whole runs";
    return openResult(this.task.interpreter.machine, property, reason);
  }
}

/** Whether a finding is about a step from the state, rather than the state. */
function needsStep(finding: SearchFinding): boolean {
  if (finding.kind === "error") return finding.at === "rule" || finding.at === "step";
  return finding.kind === "obligation" ? finding.obligation === "correctness" : finding.kind === "step";
}
