/** Where bounds, supplies and full channels cut a machine's runs. */
import type { Caveat } from "../../../asm/core/codes.js";
import type { Machine } from "../../../asm/core/model.js";
import { Interpreter } from "../../../asm/interpret/interpreter.js";
import { Words } from "../../../explorer/graph/budget.js";
import type { Expansion, GraphSizeHint } from "../../../explorer/graph/state-graph.js";
import { PROBE_ERROR } from "../../../refinement/probe.js";
import { cutOf } from "../../../result/kinds.js";
import { type Cut, type MachineGraph, type GraphTools, type AnalysisInput } from "../machine-graph.js";

const WITHIN_BOUNDS = -1;

/**
 * A machine's graph that keeps the steps which a bound or a supply cuts. Each leads to a state that is left out, which
 * has no steps of its own. A step that a full channel blocks is absent, since no state could hold its result.
 */
export class CutGraph {
  readonly machine: MachineGraph;
  /** The states below this number have all their steps, unless they are left out. */
  readonly expanded: number;
  /** For each full channel, the states in which it blocks a step. */
  readonly blocked = new Map<Cut, Words>();
  /** The channels that `init` overfills. */
  readonly blockedAtStart: Cut[] = [];
  private readonly bounds: readonly Cut[];
  /** For each state, the index of the first bound that is not true there. The list is empty if there are no bounds. */
  private readonly broken: Words;
  private hasBoundError = false;

  constructor(
    { interpreter, budget, sharedGraphOf }: AnalysisInput & GraphTools,
    machine: Machine,
    {
      depth,
      expected,
      stay,
    }: { depth?: number; expected?: GraphSizeHint; stay?: (graph: MachineGraph) => Expansion["stay"] } = {},
  ) {
    const bounds = machine.bounds.filter(({ assumed }) => !assumed);
    const unbounded = { ...machine, bounds: machine.bounds.filter(({ assumed }) => assumed) };
    this.machine = sharedGraphOf(new Interpreter(interpreter.instance, unbounded), expected);
    this.bounds = bounds.map(cutOf);
    this.broken = new Words(budget);
    const probes = bounds.map(({ condition }) => this.machine.probe(condition));
    const admits = (state: number): boolean => {
      if (probes.length === 0) return true;
      const index = probes.findIndex((probe) => probe.word(state) !== 1);
      this.hasBoundError ||= index !== WITHIN_BOUNDS && probes[index].word(state) === PROBE_ERROR;
      this.broken.push(index);
      return index === WITHIN_BOUNDS;
    };
    const expanded = (state: number): void =>
      this.machine.takeCuts((cut) => {
        if (cut.kind !== "channel") return;
        const states = this.blocked.get(cut) ?? new Words(budget);
        this.blocked.set(cut, states);
        states.push(state);
      });
    this.machine.takeCuts((cut) => cut.kind === "channel" && this.blockedAtStart.push(cut));
    const { graph } = this.machine;
    this.expanded = graph.expandTo(depth, { admits, expanded, stay: stay?.(this.machine) });
    for (let state = this.expanded; state < graph.size; state++) admits(state);
  }

  get hasError(): boolean {
    return this.hasBoundError || this.machine.graph.failing.size > 0;
  }

  /** Whatever cuts a step or a start state: the bounds and supplies in the machine's order, and then the channels. */
  get cuts(): Cut[] {
    const indices = new Set(this.broken.items.subarray(0, this.broken.length));
    const channels = new Set([...this.blockedAtStart, ...this.blocked.keys()]);
    return [...this.bounds.filter((_, index) => indices.has(index)), ...channels];
  }

  /** The bound or supply that leaves the state out, if one does. */
  leftOutBy(state: number): Cut | undefined {
    const index = state < this.broken.length ? this.broken.items[state] : WITHIN_BOUNDS;
    return index === WITHIN_BOUNDS ? undefined : this.bounds[index];
  }

  /** Visits every step, those that are cut too. */
  eachStep(visit: (from: number, to: number, step: number) => void): void {
    const { graph } = this.machine;
    for (let state = 0; state < this.expanded; state++) {
      for (let step = graph.firstStep(state); step < graph.endStep(state); step++)
        visit(state, graph.targets.items[step], step);
    }
  }
}

const NOUNS = { bound: "the bound", supply: "the used-up supply", channel: "the full channel" };

const REMEDIES = {
  bound: "keep the state finite without the bound, as with a counter that stops at its top",
  supply: "check with a larger supply",
  channel: "check with a larger capacity",
};

/** The subject and verb of a sentence, such as `the bound 'Few' cuts`. */
export function cutting(cuts: readonly Cut[]): string {
  const names = cuts.map(({ kind, name }) => `${NOUNS[kind]} '${name}'`);
  return `${names.join(" and ")} ${names.length === 1 ? "cuts" : "cut"}`;
}

/** `run` describes the run that is cut, and why it matters. */
export function cutCaveat(cuts: readonly Cut[], run: string): Caveat {
  const remedies = new Set(cuts.map(({ kind }) => REMEDIES[kind]));
  return { code: "bound-cuts-run", message: `${cutting(cuts)} ${run}; ${[...remedies].join(", and ")}` };
}
