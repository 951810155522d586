import type { Expr } from "../../../asm/core/expr.js";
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
import { CutGraph } from "./cuts.js";
import { type FairAction, covers, groundFairness, type FairActionGroup, splitRules } from "./ground.js";
import { alwaysGoesOnFairly, enabledIn, isFairLasso } from "./reference.js";
import { withSplitInputs } from "./split-inputs.js";

export interface ConfirmedRun {
  readonly start: StepOutcome;
  readonly states: readonly State[];
  readonly steps: readonly StepOutcome[];
  readonly loop?: number;
}

/** A machine's infinite runs, as far as they are known. */
export class MachineRuns {
  /** Why some runs are missing, if they are. */
  readonly gap?: string;
  readonly cuts: readonly Cut[];
  private readonly groups: FairActionGroup[];
  /** The action of each label. One more label, after these, marks the self-loop of a state that has no steps. */
  private readonly actions: FairAction[];
  private readonly machine: MachineGraph;
  private readonly cutGraph: CutGraph;
  /** The states in the middle of a step, if the graph splits each step before its inputs. */
  private readonly beforeInputs?: StateSet;

  constructor(private readonly context: AnalysisInput & GraphTools) {
    const { interpreter, depth, searched } = context;
    this.groups = groundFairness(interpreter);
    const { machine, actions } = splitRules(interpreter, this.groups);
    const splitMachine = withSplitInputs(machine);
    this.actions = splitMachine ? [actions[0], actions[0]] : actions;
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
          return enabled.word(state) === 0 ? this.actions.length : undefined;
        };
      },
    });
    this.machine = this.cutGraph.machine;
    this.cuts = this.cutGraph.cuts;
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

  /**
   * The states in which each condition is true, or the first error in an expanded state. A state that is not expanded
   * is `unreadable` if a condition has an error there, or if it lies beyond a supply, whose step did not run whole.
   */
  evaluate(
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

  structure(truths: readonly StateSet[], constraints: readonly Constraint[], budget: Budget): Structure {
    const { graph } = this.machine;
    const { size, starts, targets, labels, failing } = graph;
    const first = newWords(budget, size + 1).fill(targets.length);
    for (let state = 0; state < this.cutGraph.expanded; state++) first[state] = graph.firstStep(state);
    const fairness = this.groups.map(({ strength, actions }) => ({
      kind: strength,
      labels: this.actions.flatMap(({ rule, args }, label) =>
        actions.some((action) => covers(action, rule, args)) ? label : [],
      ),
    }));
    const labelCount = this.actions.length + 1;
    const atoms = this.beforeInputs ? [...truths, this.beforeInputs] : truths;
    return {
      size,
      starts,
      first,
      targets: targets.items,
      labels: labels.items,
      labelCount,
      atoms,
      fairness: [...fairness, ...constraints],
      failing: failing.size > 0 ? (state) => failing.get(state) : undefined,
    };
  }

  /**
   * The structure in which a step that is cut belongs to no fairness group, so that a loop which never takes it is
   * fair. It comes with the cuts that make it differ, and is undefined if no group has such a step.
   */
  lenient(structure: Structure, budget: Budget): { structure: Structure; cuts: Cut[] } | undefined {
    const grouped = new Set(structure.fairness.flatMap((one) => ("labels" in one ? one.labels : [])));
    if (grouped.size === 0 || this.cuts.length === 0) return undefined;
    const cuts = new Set<Cut>();
    let labels: Int32Array | undefined;
    this.cutGraph.eachStep((_from, to, step) => {
      const cut = this.cutGraph.leftOutBy(to);
      if (cut === undefined || !grouped.has(structure.labels[step])) return;
      labels ??= newWords(budget, structure.labels.length).map((_, i) => structure.labels[i]);
      labels[step] = this.actions.length;
      cuts.add(cut);
    });
    return labels && { structure: { ...structure, labels }, cuts: this.cuts.filter((cut) => cuts.has(cut)) };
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
    if (this.gap) cutGraph.eachStep((from, to) => void (open[from] |= Number(!isKnown(to))));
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
    cutGraph.eachStep((from, to) => void (open[from] |= Number(unreadable[to] === 1 && isLifted(to))));
    for (const [cut, { items, length }] of cutGraph.blocked) {
      if (cuts.includes(cut)) for (let i = 0; i < length; i++) open[items[i]] = 1;
    }
    return { viable, open };
  }

  /** How many steps the trace of a run has. */
  lengthOf(found: GraphRun): number {
    return this.taken(this.beforeInputs ? wholeSteps(found) : found).length;
  }

  /** The run's steps, without those that stay in a state which has none. */
  private taken({ steps }: GraphRun): number[] {
    return steps.filter((step) => this.machine.graph.labels.items[step] < this.actions.length);
  }

  private findGap(): string | undefined {
    const { cutGraph } = this;
    const { graph } = this.machine;
    if (cutGraph.hasError) return "a step has an error";
    for (let state = cutGraph.expanded; state < graph.size; state++) {
      if (!cutGraph.leftOutBy(state)) return `the search ended at depth ${this.context.depth}`;
    }
    for (let state = 0; this.cuts.length > 0 && state < cutGraph.expanded; state++) {
      const [first, end] = [graph.firstStep(state), graph.endStep(state)];
      let step = first;
      while (step < end && cutGraph.leftOutBy(graph.targets.items[step])) step++;
      if (first < end && step === end) return "a bound or a used-up supply cuts every step of some state";
    }
    return undefined;
  }

  private state(number: number): State {
    const state = this.machine.state(number);
    return this.beforeInputs ? state.pop() : state;
  }

  /** Has the interpreter confirm the run, its fairness, and the atoms' values along it. */
  confirm(found: GraphRun, atoms: readonly Expr[], truths: readonly StateSet[]): ConfirmedRun {
    const run = this.beforeInputs ? wholeSteps(found) : found;
    const { interpreter } = this.context;
    const { labels } = this.machine.graph;
    const taken = this.taken(run);
    const numbers = this.machine.statesOn({ start: run.start, steps: taken });
    const states = numbers.map((state) => this.state(state));
    const start = interpreter.startAt(states[0]) ?? disagree("the first state is no start state");
    const steps = taken.map((step, i) => {
      const action = this.actions[labels.items[step]];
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
    const agrees = (atom: Expr, i: number): boolean =>
      states.every((state, at) => Number(interpreter.evaluate(atom, state)) === truths[i][numbers[at]]);
    if (!atoms.every(agrees)) disagree("an atom has another value");
    const loop = taken.length < run.steps.length ? taken.length : run.loop;
    if (loop !== undefined && !isFairLasso(interpreter, { states, steps, loop }))
      disagree("the loop is not fair");
    return { start, states, steps, loop };
  }
}

function stepAmong(
  outcomes: Iterable<Outcome>,
  test: (step: StepOutcome) => boolean,
): StepOutcome | undefined {
  for (const outcome of outcomes) if (outcome.kind === "step" && test(outcome)) return outcome;
  return undefined;
}
