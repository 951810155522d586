import type { Expr } from "../../../asm/core/expr.js";
import type { Temporal } from "../../../asm/core/properties.js";
import type { State } from "../../../asm/core/value.js";
import { attempt, EvalError } from "../../../asm/interpret/frame.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import type { Budget } from "../../../explorer/graph/budget.js";
import type { GraphRun } from "../../../explorer/graph/graph.js";
import { type Probe, PROBE_ERROR } from "../../../refinement/probe.js";
import type { Formula } from "../../../temporal/formula.js";
import { overSplitSteps, wholeSteps } from "../../../temporal/split-steps.js";
import {
  type Constraint,
  newSet,
  POLL_MASK,
  type StateSet,
  type Structure,
} from "../../../temporal/structure.js";
import { disagree } from "../../../trace/explain/confirm.js";
import type { Cut, MachineGraph, GraphTools, AnalysisInput } from "../machine-graph.js";
import { labelActions } from "./action-labels.js";
import type { RuleInstance } from "./actions.js";
import { CutGraph } from "./cuts.js";
import { actionsIn, type Atom, groundFairness, type FairActionGroup, splitRules } from "./ground.js";
import { type Timing, withPauses } from "./pauses.js";
import { enabledIn } from "./reference.js";
import { withSplitInputs } from "./split-inputs.js";
import { enabledWhere, labelsIn, type Steps, stepsOf, stutteringStepsOf } from "./steps.js";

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
  /** The machine as it was given. That of the graph has its rules split. */
  readonly interpreter: Interpreter;
  readonly machine: MachineGraph;
  readonly cutGraph: CutGraph;
  /** The fairness to rules, in the order in which a structure has it. */
  readonly groups: readonly FairActionGroup[];
  readonly instances: readonly RuleInstance[];
  /** The states in the middle of a step, if the graph splits each step before its inputs. */
  private readonly beforeInputs?: StateSet;

  /** Only the atoms of `properties` may speak of the arguments of rules. */
  constructor(
    private readonly context: AnalysisInput & GraphTools,
    properties: readonly Temporal[] = [],
  ) {
    const { interpreter, depth, searched, budget } = context;
    this.interpreter = interpreter;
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

  /** Evaluates the atoms and the fairness on the graph, or gives their first error in an expanded state. */
  read(atoms: readonly Atom[], budget: Budget): Reading | EvalError {
    const { interpreter, cutGraph, steps, instances, groups } = this;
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
        labels: labelsIn(labelled.of(actions)),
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
    const fired = new Set([...stepAtoms.values()].flatMap(labelsIn));
    return {
      structure: {
        ...graph,
        atoms: this.beforeInputs ? [...sets, this.beforeInputs] : sets,
        stepAtoms,
        fairness,
      },
      unreadable,
      demands: new Map(
        [...enabledAtoms].filter(([, set]) => labelsIn(set).some((label) => fired.has(label))),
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
    const { cutGraph, interpreter } = this;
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
          const error = attempt(() => interpreter.evaluate(condition, this.state(state)));
          return error instanceof EvalError ? error : disagree("the atom has no error");
        }
      }
      sets.push(set);
    }
    return { sets, unreadable };
  }

  /** How many steps the trace of a run has. */
  lengthOf(found: GraphRun): number {
    return this.traced(found).steps.length;
  }

  /** The run as a trace has it: in whole steps, and without those by which it stands still. */
  traced(found: GraphRun): GraphRun & Timing {
    const run = this.beforeInputs ? wholeSteps(found) : found;
    const { start, steps, loop, pauses } = withPauses(run, (step) => this.steps.labels[step] === this.still);
    if (this.interpreter.machine.stuttering) return { start, steps, loop, pauses };
    // Without `stuttering`, a run stands still only where it has no step, and so for ever.
    return { start, steps, loop: steps.length < run.steps.length ? steps.length : loop };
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

  /** A state of the graph, as the interpreter has it. */
  state(number: number): State {
    const state = this.machine.state(number);
    return this.beforeInputs ? state.pop() : state;
  }
}
