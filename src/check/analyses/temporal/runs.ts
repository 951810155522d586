import type { Expr } from "../../../asm/core/expr.js";
import type { State } from "../../../asm/core/value.js";
import { attempt, EvalError } from "../../../asm/interpret/frame.js";
import { Interpreter } from "../../../asm/interpret/interpreter.js";
import type { Outcome, StepOutcome } from "../../../asm/interpret/outcome.js";
import type { Budget } from "../../../explorer/graph.js";
import type { Formula } from "../../../temporal/formula.js";
import { overHalves, wholeSteps } from "../../../temporal/halves.js";
import {
  type Constraint,
  newSet,
  newWords,
  POLL_MASK,
  type Run,
  type StateSet,
  type Structure,
} from "../../../temporal/structure.js";
import type { AnalysisContext } from "../analysis.js";
import { type MachineGraph, type Probe, PROBE_ERROR } from "../machine-graph.js";
import { type Action, covers, groundFairness, type Group, splitRules } from "./ground.js";
import { inHalves } from "./halves.js";
import { enabledIn, isFairLasso } from "./judge.js";

export function disagree(claim: string): never {
  throw new Error(`internal error: the interpreter and the compiled engine disagree: ${claim}`);
}

export interface ConfirmedRun {
  readonly start: StepOutcome;
  readonly states: readonly State[];
  readonly steps: readonly StepOutcome[];
  readonly loop?: number;
}

/** A machine's infinite runs, as far as they are known. */
export class Runs {
  /** Why some runs are missing, if they are. */
  readonly gap?: string;
  private readonly groups: Group[];
  /** By label. The label after them marks staying in a state without steps. */
  private readonly actions: Action[];
  private readonly machine: MachineGraph;
  private readonly expanded: number;
  /** If the graph takes each step in two halves, the states between them. */
  private readonly midway?: StateSet;

  constructor(private readonly context: Omit<AnalysisContext, "runs" | "watched">) {
    const { interpreter, depth, searched } = context;
    this.groups = groundFairness(interpreter);
    const { machine, actions } = splitRules(interpreter, this.groups);
    const halves = inHalves(machine);
    this.actions = halves ? [actions[0], actions[0]] : actions;
    // Any state may need a step to itself.
    const expected = searched && {
      states: searched.states,
      steps: (halves ? searched.states : searched.steps) + searched.states,
    };
    this.machine = context.graphOf(new Interpreter(interpreter.world, halves?.machine ?? machine), expected);
    const { graph } = this.machine;
    const canCut = machine.bounds.length === 0 || machine.bounds.some(({ assumed }) => !assumed);
    let enabled: Probe | undefined;
    let isCut = false;
    this.expanded = graph.expandTo(depth && depth * (halves ? 2 : 1), (state) => {
      enabled ??= this.machine.probe(enabledIn(interpreter));
      if (enabled.word(state) === 0) return this.actions.length;
      isCut ||= canCut;
      return undefined;
    });
    if (graph.failing.size > 0) this.gap = "a step has an error";
    else if (this.expanded < graph.size) this.gap = `the search ended at depth ${depth}`;
    else if (isCut) this.gap = "a bound or a used-up supply cuts every step of some state";
    this.midway = halves && (this.statesWhere(halves.midway, context.budget) as StateSet);
  }

  /** The formula to check on the structure, which has this many atoms of the property's. */
  adapted(formula: Formula, atoms: number): Formula {
    return this.midway ? overHalves(formula, { op: "atom", atom: atoms }) : formula;
  }

  /** A state that is not expanded lies on no run, so the atom is not evaluated there. */
  statesWhere(atom: Expr, budget: Budget): StateSet | EvalError {
    const { interpreter } = this.context;
    const probe = this.machine.probe(atom);
    const set = newSet(budget, this.machine.graph.size);
    for (let state = 0; state < this.expanded; state++) {
      if ((state & POLL_MASK) === 0) budget.poll();
      if (this.midway?.[state]) continue;
      const word = probe.word(state);
      if (word === PROBE_ERROR) {
        const error = attempt(() => interpreter.evaluate(atom, this.state(state)));
        return error instanceof EvalError ? error : disagree("the atom has no error");
      }
      set[state] = word;
    }
    return set;
  }

  structure(truths: readonly StateSet[], constraints: readonly Constraint[], budget: Budget): Structure {
    const { graph } = this.machine;
    const { size, starts, targets, labels } = graph;
    const first = newWords(budget, size + 1).fill(targets.length);
    for (let state = 0; state < this.expanded; state++) first[state] = graph.firstStep(state);
    const fairness = this.groups.map(({ strength, actions }) => ({
      kind: strength,
      labels: this.actions.flatMap(({ rule, args }, label) =>
        actions.some((action) => covers(action, rule, args)) ? label : [],
      ),
    }));
    const labelCount = this.actions.length + 1;
    const atoms = this.midway ? [...truths, this.midway] : truths;
    return {
      size,
      starts,
      first,
      targets: targets.items,
      labels: labels.items,
      labelCount,
      atoms,
      fairness: [...fairness, ...constraints],
    };
  }

  private state(number: number): State {
    const state = this.machine.state(number);
    return this.midway ? state.pop() : state;
  }

  /** Has the interpreter confirm the run, its fairness, and the atoms' values along it. */
  confirm(found: Run, atoms: readonly Expr[], truths: readonly StateSet[]): ConfirmedRun {
    const run = this.midway ? wholeSteps(found) : found;
    const { interpreter } = this.context;
    const { targets, labels } = this.machine.graph;
    const taken = run.steps.filter((step) => labels.items[step] < this.actions.length);
    const numbers = [run.start, ...taken.map((step) => targets.items[step])];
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
