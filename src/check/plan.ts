/** Compiles a machine, with the checks of its properties and the probes of its caveats, into a system for the explorer. */

import { compileCondition, compileStateCondition, createUnit, Truth } from "../asm/compile/condition.js";
import { type PackedLayout, layOut, type ValuePacking } from "../asm/compile/layout.js";
import { compileStarts, compileSteps } from "../asm/compile/machine.js";
import { Heap, type HeapMemory } from "../asm/compile/runtime/heap.js";
import { Runtime } from "../asm/compile/runtime/runtime.js";
import { States } from "../asm/compile/runtime/states.js";
import { Shapes } from "../asm/compile/shape.js";
import { copyState } from "../asm/compile/state.js";
import type { PackedView, SlowConstruct, Unit } from "../asm/compile/unit.js";
import { type Bound, type Machine, relationOf, type Searched, type Variable } from "../asm/core/model.js";
import type { Span } from "../asm/core/source.js";
import { variablesRead } from "../asm/core/walk.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import { countersIn } from "../asm/symmetry/symmetry.js";
import type { SystemSpec } from "../explorer/system.js";
import type { Chain } from "../reduction/chain.js";
import type { Origin, Subject } from "../reduction/reduction.js";
import { compileSimulation } from "../refinement/simulation/compile.js";
import { ProbeCode } from "./caveats/compile.js";
import type { CaveatProbe } from "./caveats/source.js";
import { cutOf } from "../result/kinds.js";
import type { SearchFinding } from "../trace/explain/confirm.js";
import type { MachineResult, Obligation } from "../result/result.js";
import type { SystemData } from "./system.js";
import { Timers } from "./timers.js";

/** A machine and some of its properties, compiled. */
export interface SearchPlan {
  readonly spec: SystemSpec;
  /** What each of the system's checks means. Of those that fire together, the first explains best. */
  readonly findings: readonly SearchFinding[];
  /** The probes of caveats. Their checks follow those of the findings. */
  readonly probes: readonly CaveatProbe[];
  /** What each counter stands for, after those of the rules and the one of the start states. */
  readonly cuts: MachineResult["cuts"];
  /** The bound or channel behind each of `cuts`. */
  readonly cutters: readonly (Bound | Variable)[];
  readonly origin?: Origin;
  readonly states: States;
  readonly layout: PackedLayout;
  /** With statistics, the counters from here on hold the milliseconds of each rule, and then of each property. */
  readonly timers: number;
  readonly slow: ReadonlyMap<Span, SlowConstruct>;
}

interface PlanOptions {
  readonly withStats?: boolean;
  readonly probes?: readonly CaveatProbe[];
  readonly origin?: Origin;
}

/** The plan of a search without reductions. */
export function planSearch(
  interpreter: Interpreter,
  properties: readonly Searched[],
  heap: HeapMemory,
  charge: (bytes: number) => void,
  { withStats = false, probes = [], origin }: PlanOptions = {},
): SearchPlan {
  return planSubject({ interpreter, properties, probes, origin }, heap, charge, withStats);
}

/** The plan of a reduced search. Its findings, probes and cutters are those of the search that was asked for. */
export function planChain(
  { original, subject, alarms }: Chain,
  heap: HeapMemory,
  charge: (bytes: number) => void,
  withStats = false,
): SearchPlan {
  const plan = planSubject(subject, heap, charge, withStats);
  const [given, reduced] = [original.interpreter.machine, subject.interpreter.machine];
  const properties = new Map(subject.properties.map((property, i) => [property, original.properties[i]]));
  const findings = plan.findings.map((finding) =>
    "property" in finding
      ? ({ ...finding, property: properties.get(finding.property) } as SearchFinding)
      : finding,
  );
  const cutters = plan.cutters.map((cutter) =>
    "condition" in cutter ? given.bounds[reduced.bounds.indexOf(cutter)] : cutter,
  );
  return { ...plan, findings, probes: [...original.probes, ...alarms], cutters };
}

export function planSubject(
  subject: Subject,
  heap: HeapMemory,
  charge: (bytes: number) => void,
  withStats = false,
): SearchPlan {
  const { interpreter, properties, probes, symmetry, origin } = subject;
  const { instance, machine } = interpreter;
  const unit = createUnit(instance, new Shapes(symmetry?.permutes));
  const planner = new Planner(unit, interpreter, withStats, subject.packing);
  const program = planner.compile(subject);
  const { codec } = new Runtime(program, new Heap(heap, charge));
  const coded = planner.sides.map(({ view, side }) => {
    const states = new States(view.layout.width, [...view.layout.fields.values()], codec);
    return { states, initial: states.encodeAll(side.initials({ limited: true })) };
  });
  const { layout } = planner.current;
  const data: SystemData = {
    program,
    heap,
    fields: [...layout.fields.values()],
    initials: coded.map(({ initial }) => initial),
    ...(origin && { starts: coded[0].states.encodeAll(origin.states) }),
    ...(symmetry && { symmetry: { counters: countersIn(layout, symmetry) } }),
    refutations: new Map(
      probes.flatMap((probe, i) =>
        probe.on === "refutation" ? [[probe.guess, planner.findings.length + i]] : [],
      ),
    ),
  };
  const { findings, cutters } = planner;
  const cuts = cutters.map(cutOf);
  const discoveries = machine.rules.length + 1 + cuts.length;
  const timers = discoveries + machine.rules.length + 1;
  const spec = {
    module: new URL("./system.js", import.meta.url).href,
    data,
    width: layout.width,
    counters: withStats ? timers + machine.rules.length + properties.length : discoveries,
    ...(withStats && { discoveries }),
    checks: findings.length + probes.length,
  };
  return {
    spec,
    findings,
    probes,
    cuts,
    cutters,
    origin,
    states: coded[0].states,
    layout,
    timers,
    slow: unit.slow,
  };
}

class Planner {
  readonly findings: SearchFinding[] = [];
  readonly cutters: (Bound | Variable)[] = [];
  readonly current: PackedView;
  /** The machine, then each abstract one. */
  readonly sides: { readonly view: Pick<PackedView, "machine" | "layout">; readonly side: Interpreter }[];
  private readonly next: PackedView;
  private readonly machine: Machine;

  constructor(
    private readonly unit: Unit,
    private readonly interpreter: Interpreter,
    private readonly withStats: boolean,
    packing: ValuePacking | undefined,
  ) {
    const { machine } = interpreter;
    const layout = layOut(unit.instance, machine, unit.shapes, packing);
    this.machine = machine;
    this.current = { machine, layout, array: unit.fresh("links.host.current") };
    this.next = { machine, layout, array: unit.fresh("links.host.next") };
    this.sides = [{ view: this.current, side: interpreter }];
  }

  compile(subject: Subject): SystemData["program"] {
    const { properties, probes, lossless, origin } = subject;
    const { unit } = this;
    const [initError, ruleError] = [
      this.report({ kind: "error", at: "init" }),
      this.report({ kind: "error", at: "rule" }, "label"),
    ];
    const timers = new Timers(unit, this.withStats, this.machine.rules.length, properties.length);
    const checks = properties.map((property, i) => {
      const first = this.findings.length;
      const { onState, onStep } = this.compileProperty(property);
      // A property is evaluated for as long as the check that decides it, its first, is watched. The check for an
      // error in a condition, its second, may be watched for longer.
      const isWatched = (property.kind === "refinement" ? [first] : [first, first + 1])
        .map((check) => `${unit.constant("links.host.watched")}[${check}] !== 0`)
        .join(" || ");
      const guarded = (code?: string): string =>
        code ? `if (${isWatched}) { ${timers.ofProperty(code, i)} }` : "";
      return {
        onState: guarded(onState),
        onStep: timers.outsideRule(guarded(onStep)),
        isEarly: this.ignoresLosses(property),
      };
    });
    const { current: from, next: to } = this;
    const probeCode = new ProbeCode(unit, { from, to }, probes, this.findings.length);
    const normalise = (subject.normalisers ?? [])
      .map((of) => `{ ${of(unit, to, "links.initials[0]")} }`)
      .join("");
    unit.add(`function normalise() { ${normalise} }`);
    const emit = `${normalise && "normalise();"}${unit.constant("links.host.emit")}(label);`;
    const start = origin
      ? `() => { const label = ${this.machine.rules.length}; ${copyState(from, to)} ${emit} }`
      : compileStarts(unit, {
          from,
          to,
          onCut: (cause) => this.countCut(cause) + probeCode.onCutStart(cause),
          onError: initError,
          onStep: emit,
        });
    const steps = (subject.steps ?? compileSteps)(unit, {
      from,
      to,
      ...(lossless && { lossless }),
      onCut: (cause) => probeCode.onMove + this.countCut(cause) + probeCode.onCutStep(cause),
      onError: probeCode.onMove + ruleError,
      beforeLosses: checks.map(({ onStep, isEarly }) => (isEarly ? onStep : "")).join(""),
      onEnding: checks.map(({ onStep, isEarly }) => (isEarly ? "" : onStep)).join("") + probeCode.onStep,
      onStep: probeCode.onMove + timers.outsideRule(emit),
      timed: timers.ofRule,
      // Statistics count every step, and a check on steps must see each.
      ...(!this.withStats &&
        probeCode.onStep === "" &&
        checks.every(({ onStep }) => onStep === "") && {
          shouldChooseInputs: (array) =>
            `(${unit.constant("links.host.inputChoices")}?.isNew(${array}) ?? true)`,
        }),
      ...(!this.withStats && { skipsRepeats: unit.constant("links.host.inputChoices !== undefined") }),
      beforeInputs: probeCode.onMove,
    });
    const onState = [...checks.map(({ onState }) => onState), probeCode.onState];
    // The states of an origin are no start states of the machine, so a refinement asks nothing more of them.
    unit.add(`function inspect(isStart) { ${origin ? "isStart = false;" : ""}${onState.join("\n")} }`);
    return unit.finish(`{ start: ${start}, expand: ${probeCode.expanding(steps)}, inspect, normalise }`);
  }

  /**
   * Whether a check on a step gives the same answer whichever messages the step loses, so that it can run once
   * before the losses. It cannot if there is a bound, which might cut every one of those steps.
   */
  private ignoresLosses(property: Searched): boolean {
    const read = variablesRead(property.kind === "refinement" ? relationOf(property) : [property.condition]);
    const isLossy = (variable: Variable): boolean => variable.channel?.kind === "lossyReplay";
    return this.machine.bounds.length === 0 && read !== undefined && ![...read].some(isLossy);
  }

  private countCut(cause: Bound | Variable): string {
    const counter = this.unit.once(`cut ${this.unit.idOf(cause)}`, () => this.cutters.push(cause));
    return `${this.unit.constant("links.host.counts")}[${this.machine.rules.length + counter}]++;`;
  }

  private report(finding: SearchFinding, ...more: string[]): string {
    return `${this.unit.constant("links.host.flag")}(${[this.findings.push(finding) - 1, ...more].join(", ")});`;
  }

  private compileProperty(property: Searched): { onState?: string; onStep?: string } {
    const { unit, current, next } = this;
    if (property.kind === "refinement") {
      const side = this.interpreter.abstractOf(property);
      const abstract = { machine: side.machine, layout: layOut(unit.instance, side.machine, unit.shapes) };
      const initial = `links.initials[${this.sides.push({ view: abstract, side }) - 1}]`;
      const violation = (obligation: Obligation): string =>
        this.report({ kind: "obligation", property, obligation });
      return compileSimulation(
        unit,
        property,
        { current, next, abstract, initial },
        {
          totality: violation("totality"),
          initialisation: violation("initialisation"),
          correctness: violation("correctness"),
          finalisation: violation("finalisation"),
          error: this.report({ kind: "error", at: "state", property }),
        },
      );
    }
    const at = property.kind === "step" ? "step" : "state";
    const truth =
      at === "step"
        ? `${compileCondition(unit, property.condition, { view: next, old: current })}()`
        : compileStateCondition(unit, property.condition, current);
    const code = `const truth = ${truth};
      if (truth === ${property.kind === "reachable" ? Truth.True : Truth.False}) ${this.report({ kind: at, property })}
      if (truth === ${Truth.Error}) ${this.report({ kind: "error", at, property })}`;
    return at === "step" ? { onStep: code } : { onState: code };
  }
}
