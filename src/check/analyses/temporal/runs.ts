import type { Expr } from "../../../asm/core/expr.js";
import type { Temporal } from "../../../asm/core/properties.js";
import type { State } from "../../../asm/core/value.js";
import { attempt, EvalError } from "../../../asm/interpret/frame.js";
import type { Outcome, StepOutcome } from "../../../asm/interpret/outcome.js";
import type { Budget } from "../../../explorer/graph/budget.js";
import type { GraphRun } from "../../../explorer/graph/graph.js";
import { type Probe, PROBE_ERROR } from "../../../refinement/probe.js";
import type { Formula } from "../../../temporal/formula.js";
import { overSplitSteps, wholeSteps } from "../../../temporal/split-steps.js";
import {
  type Constraint,
  type Frontier,
  newSet,
  newWords,
  POLL_MASK,
  type StateSet,
  type Structure,
} from "../../../temporal/structure.js";
import { disagree } from "../../../trace/explain/confirm.js";
import { type Cut, type MachineGraph, type GraphTools, type AnalysisInput } from "../machine-graph.js";
import { labelActions } from "./action-labels.js";
import { covers, type RuleInstance } from "./actions.js";
import { CutGraph } from "./cuts.js";
import { actionsIn, type Atom, groundFairness, type FairActionGroup, splitRules } from "./ground.js";
import { type Timing, withPauses } from "./pauses.js";
import { alwaysGoesOnFairly, enabledIn, isFairLasso, RunReader } from "./reference.js";
import { withSplitInputs } from "./split-inputs.js";
import { enabledWhere, type Steps, stepsOf, stutteringStepsOf } from "./steps.js";

export interface ConfirmedRun extends Timing {
  readonly start: StepOutcome;
  readonly states: readonly State[];
  readonly steps: readonly StepOutcome[];
}

/** The runs with the machine's fairness, and the truth of some atoms along them. */
export interface Reading {
  readonly structure: Structure;
  /** The states in which the truth of some atom is unknown. None of them is expanded. */
  readonly unreadable: StateSet;
  /**
   * The `enabled` atoms that have a step in common with a `fired` atom, each with its labels. With such a pair, a
   * formula can state fairness.
   */
  readonly demands: ReadonlyMap<number, Uint8Array>;
}

/** A machine's infinite runs, as far as they are known. */
export class MachineRuns {
  /** Why some runs are missing, if they are. */
  readonly gap?: string;
  readonly cuts: readonly Cut[];
  /** The steps of the runs, to which a `GraphRun` refers. Their labels are the indices of `instances`, or `still`. */
  readonly steps: Steps;
  /** The label of a step by which a run stands still. */
  readonly still: number;
  readonly machine: MachineGraph;
  readonly cutGraph: CutGraph;
  /** The fairness to rules, in the order in which a structure has it. */
  readonly groups: readonly FairActionGroup[];
  private readonly instances: readonly RuleInstance[];
  /** The states in the middle of a step, if the graph splits each step before its inputs. */
  private readonly beforeInputs?: StateSet;

  /** Only the atoms of `properties` may speak of the arguments of rules. */
  constructor(
    private readonly context: AnalysisInput & GraphTools,
    properties: readonly Temporal[] = [],
  ) {
    const { interpreter, depth, searched, budget } = context;
    this.groups = groundFairness(interpreter);
    const { machine, instances } = splitRules(interpreter, properties);
    const splitMachine = withSplitInputs(machine);
    this.instances = splitMachine ? [instances[0], instances[0]] : instances;
    this.still = this.instances.length;
    // Any state may need a step to itself.
    const expected = searched && {
      states: searched.states,
      steps: (splitMachine ? searched.states : searched.steps) + searched.states,
    };
    this.cutGraph = new CutGraph(context, splitMachine?.machine ?? machine, {
      depth: depth && depth * (splitMachine ? 2 : 1),
      expected,
      stay: (graph) => {
        let enabled: Probe | undefined;
        return (state) => {
          enabled ??= graph.probe(enabledIn(interpreter));
          return enabled.word(state) === 0 ? this.still : undefined;
        };
      },
    });
    this.machine = this.cutGraph.machine;
    this.cuts = this.cutGraph.cuts;
    this.steps = machine.stuttering
      ? stutteringStepsOf(this.cutGraph, this.still, budget)
      : stepsOf(this.cutGraph, budget);
    this.gap = this.findGap();
    if (splitMachine) {
      const beforeInputs = this.machine.probe(splitMachine.beforeInputs);
      this.beforeInputs = newSet(context.budget, this.machine.graph.size).map((_, state) =>
        beforeInputs.word(state),
      );
    }
  }

  /**
   * The formula to check on the structure. `atoms` is the number of atoms in the property, after which
   * `beforeInputs` comes.
   */
  adapted(formula: Formula, atoms: number): Formula {
    return this.beforeInputs ? overSplitSteps(formula, { op: "atom", atom: atoms }) : formula;
  }

  /** Gives the first error that an atom or the fairness has in an expanded state. */
  read(atoms: readonly Atom[], budget: Budget): Reading | EvalError {
    const { cutGraph, steps, instances, groups } = this;
    const { interpreter } = this.context;
    const { constraints = [] } = interpreter.machine;
    const conditions = [
      ...atoms.flatMap((atom) => (atom.kind === "condition" ? atom.condition : [])),
      ...constraints.flatMap(({ given, often }) => (given ? [given, often] : often)),
    ];
    const values = this.evaluate(conditions, budget);
    if (values instanceof EvalError) return values;
    const actions = actionsIn([...groups, ...atoms]);
    const labelled = labelActions({ interpreter, cutGraph, steps, instances }, actions, budget);
    if (labelled instanceof EvalError) return labelled;

    const { size, starts } = this.machine.graph;
    const { labels, labelCount, failing } = labelled;
    const graph = { ...steps, size, starts, labels, labelCount, failing };
    const truths = new Map(conditions.map((condition, i) => [condition, values.sets[i]]));
    const whereTrue = (condition: Expr): StateSet => truths.get(condition) as StateSet;
    const labelsFor = (kind: "fired" | "enabled"): Map<number, Uint8Array> =>
      new Map(atoms.flatMap((atom, i) => (atom.kind === kind ? [[i, labelled.of(atom.actions)]] : [])));
    const [stepAtoms, enabledAtoms] = [labelsFor("fired"), labelsFor("enabled")];
    const sets = atoms.map((atom, i) => {
      if (atom.kind === "condition") return whereTrue(atom.condition);
      const set = enabledAtoms.get(i);
      return set ? enabledWhere(graph, set, budget) : new Uint8Array();
    });
    const fairness = [
      ...groups.map(({ strength, actions }): Constraint => ({
        kind: strength,
        labels: membersOf(labelled.of(actions)),
      })),
      ...constraints.map(({ given, often }): Constraint =>
        given
          ? { kind: "compassion", given: whereTrue(given), states: whereTrue(often) }
          : { kind: "justice", states: whereTrue(often) },
      ),
    ];

    const { unreadable } = values;
    for (let state = 0; enabledAtoms.size > 0 && state < size; state++)
      if (state >= cutGraph.expanded || cutGraph.leftOutBy(state)) unreadable[state] = 1;
    const fired = new Set([...stepAtoms.values()].flatMap(membersOf));
    return {
      structure: {
        ...graph,
        atoms: this.beforeInputs ? [...sets, this.beforeInputs] : sets,
        stepAtoms,
        fairness,
      },
      unreadable,
      demands: new Map(
        [...enabledAtoms].filter(([, set]) => membersOf(set).some((label) => fired.has(label))),
      ),
    };
  }

  /**
   * The states in which each condition is true, or the first error in an expanded state. A state that is not expanded
   * is `unreadable` if a condition has an error there, or if it lies beyond a supply, whose step did not run whole.
   */
  private evaluate(
    conditions: readonly Expr[],
    budget: Budget,
  ): { sets: StateSet[]; unreadable: StateSet } | EvalError {
    const { cutGraph, context } = this;
    const { size } = this.machine.graph;
    const unreadable = newSet(budget, size).map((_, state) =>
      Number(cutGraph.leftOutBy(state)?.kind === "supply"),
    );
    const sets: StateSet[] = [];
    for (const condition of conditions) {
      const probe = this.machine.probe(condition);
      const set = newSet(budget, size);
      for (let state = 0; state < size; state++) {
        if ((state & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
        if (this.beforeInputs?.[state] || unreadable[state]) continue;
        const word = probe.word(state);
        if (word !== PROBE_ERROR) set[state] = word;
        else if (state >= cutGraph.expanded || cutGraph.leftOutBy(state)) unreadable[state] = 1;
        else {
          const error = attempt(() => context.interpreter.evaluate(condition, this.state(state)));
          return error instanceof EvalError ? error : disagree("the atom has no error");
        }
      }
      sets.push(set);
    }
    return { sets, unreadable };
  }

  /**
   * The structure in which a step that is cut belongs to no fairness group, so that a loop which never takes it is
   * fair, and in which it makes none of the `demands` true. It comes with the cuts that make it differ, and is
   * undefined if there is no such step.
   */
  lenient(
    structure: Structure,
    budget: Budget,
    demands: Reading["demands"] = new Map(),
  ): { structure: Structure; cuts: Cut[] } | undefined {
    const demanded = new Set([
      ...structure.fairness.flatMap((one) => ("labels" in one ? one.labels : [])),
      ...[...demands.values()].flatMap(membersOf),
    ]);
    if (demanded.size === 0 || this.cuts.length === 0) return undefined;
    const cuts = new Set<Cut>();
    let labels: Int32Array | undefined;
    this.eachStep((_from, to, step) => {
      const cut = this.cutGraph.leftOutBy(to);
      if (cut === undefined || !demanded.has(structure.labels[step])) return;
      labels ??= newWords(budget, structure.labels.length).map((_, i) => structure.labels[i]);
      labels[step] = this.still;
      cuts.add(cut);
    });
    if (labels === undefined) return undefined;
    const relabelled = { ...structure, labels };
    const atoms = structure.atoms.map((states, atom) => {
      const set = demands.get(atom);
      return set ? enabledWhere(relabelled, set, budget) : states;
    });
    return { structure: { ...relabelled, atoms }, cuts: this.cuts.filter((cut) => cuts.has(cut)) };
  }

  /** The frontier of the states within the bounds, on which a counterexample must lie. */
  frontier(unreadable: StateSet, budget: Budget): Frontier {
    const { cutGraph } = this;
    const { size, failing } = this.machine.graph;
    const isKnown = (state: number): boolean => !unreadable[state] && !cutGraph.leftOutBy(state);
    const [viable, open] = [newSet(budget, size), newSet(budget, size)];
    const goesOn = Number(alwaysGoesOnFairly(this.context.interpreter.machine));
    for (let state = 0; state < size; state++) {
      if (!isKnown(state)) continue;
      viable[state] = goesOn;
      open[state] = Number(state >= cutGraph.expanded || failing.has(state));
    }
    if (this.gap) this.eachStep((from, to) => void (open[from] |= Number(!isKnown(to))));
    return { viable, open };
  }

  /**
   * The frontier if these cuts were lifted, in a graph without a gap. It includes the first state beyond each cut,
   * unless that is unreadable. Undefined if they cut a start state that is unreadable.
   */
  frontierWithout(cuts: readonly Cut[], unreadable: StateSet, budget: Budget): Frontier | undefined {
    const { cutGraph } = this;
    const { size, starts } = this.machine.graph;
    if (cutGraph.blockedAtStart.some((cut) => cuts.includes(cut))) return undefined;
    const isLifted = (state: number): boolean => cuts.includes(cutGraph.leftOutBy(state) as Cut);
    const [viable, open] = [newSet(budget, size), newSet(budget, size)];
    for (let state = 0; state < size; state++) {
      if (!isLifted(state)) viable[state] = Number(!cutGraph.leftOutBy(state));
      else if (!unreadable[state]) viable[state] = open[state] = 1;
      else if (state < starts) return undefined;
    }
    this.eachStep((from, to) => void (open[from] |= Number(unreadable[to] === 1 && isLifted(to))));
    for (const [cut, { items, length }] of cutGraph.blocked) {
      if (cuts.includes(cut)) for (let i = 0; i < length; i++) open[items[i]] = 1;
    }
    return { viable, open };
  }

  /** How many steps the trace of a run has. */
  lengthOf(found: GraphRun): number {
    return this.traced(found).steps.length;
  }

  /** The run as a trace has it: in whole steps, and without those by which it stands still. */
  private traced(found: GraphRun): GraphRun & Timing {
    const run = this.beforeInputs ? wholeSteps(found) : found;
    const { start, steps, loop, pauses } = withPauses(run, (step) => this.steps.labels[step] === this.still);
    if (this.context.interpreter.machine.stuttering) return { start, steps, loop, pauses };
    // Without `stuttering`, a run stands still only where it has no step, and so for ever.
    return { start, steps, loop: steps.length < run.steps.length ? steps.length : loop };
  }

  /** Visits every step, those that are cut too. */
  private eachStep(visit: (from: number, to: number, step: number) => void): void {
    const { first, targets } = this.steps;
    for (let state = 0; state < this.cutGraph.expanded; state++)
      for (let step = first[state]; step < first[state + 1]; step++) visit(state, targets[step], step);
  }

  private findGap(): string | undefined {
    const { cutGraph } = this;
    const { graph } = this.machine;
    if (cutGraph.hasError) return "a step has an error";
    for (let state = cutGraph.expanded; state < graph.size; state++) {
      if (!cutGraph.leftOutBy(state)) return `the search ended at depth ${this.context.depth}`;
    }
    const { first, targets, labels } = this.steps;
    for (let state = 0; this.cuts.length > 0 && state < cutGraph.expanded; state++) {
      let [isCut, goesOn] = [false, false];
      for (let step = first[state]; step < first[state + 1] && !goesOn; step++) {
        if (cutGraph.leftOutBy(targets[step])) isCut = true;
        else goesOn = labels[step] !== this.still;
      }
      if (isCut && !goesOn) return "a bound or a used-up supply cuts every step of some state";
    }
    return undefined;
  }

  private state(number: number): State {
    const state = this.machine.state(number);
    return this.beforeInputs ? state.pop() : state;
  }

  /** Has the interpreter confirm the run and its fairness and, if they are given, the truth of the atoms along it. */
  confirm(found: GraphRun, read?: { atoms: readonly Atom[]; structure: Structure }): ConfirmedRun {
    const { interpreter } = this.context;
    const { start: first, steps: taken, loop, pauses } = this.traced(found);
    const numbers = [first, ...taken.map((step) => this.steps.targets[step])];
    const states = numbers.map((state) => this.state(state));
    const start = interpreter.startAt(states[0]) ?? disagree("the first state is no start state");
    const steps = taken.map((step, i) => {
      const action = this.instances[this.steps.labels[step]];
      const among = (test: (step: StepOutcome) => boolean): StepOutcome | undefined =>
        stepAmong(
          interpreter.stepsTo(states[i], states[i + 1], action.rule),
          (outcome) => covers(action, outcome.rule, outcome.args) && test(outcome),
        );
      return (
        among(({ lost }) => lost.length === 0) ??
        among(() => true) ??
        disagree(`'${action.rule.name}' does not lead to the state after step ${i + 1}`)
      );
    });
    const run = { start, states, steps, loop, pauses };
    if (read) {
      const { atoms, stepAtoms, labels } = read.structure;
      const reader = new RunReader(interpreter, run, interpreter);
      const agrees = (atom: Atom, i: number): boolean =>
        numbers.every((number, state) => {
          const set = stepAtoms?.get(i);
          const truth = set ? state > 0 && set[labels[taken[state - 1]]] === 1 : atoms[i][number] === 1;
          return reader.isTrue(atom, { state, isStill: state === 0 }) === truth;
        });
      if (!read.atoms.every(agrees)) disagree("an atom has another value");
    }
    if (loop !== undefined && !isFairLasso(interpreter, { ...run, loop })) disagree("the loop is not fair");
    return run;
  }
}

function membersOf(set: Uint8Array): number[] {
  return [...set.keys()].filter((member) => set[member] === 1);
}

function stepAmong(
  outcomes: Iterable<Outcome>,
  test: (step: StepOutcome) => boolean,
): StepOutcome | undefined {
  for (const outcome of outcomes) if (outcome.kind === "step" && test(outcome)) return outcome;
  return undefined;
}
