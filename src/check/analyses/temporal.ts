import type { Expr } from "../../asm/core/expr.js";
import { placeOf } from "../../asm/core/source.js";
import type { Temporal } from "../../asm/core/temporal.js";
import type { State } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Outcome, StepOutcome } from "../../asm/interpret/outcome.js";
import { checkCtl } from "../../temporal/ctl.js";
import { apply, isBranching } from "../../temporal/formula.js";
import { checkLtl } from "../../temporal/ltl.js";
import {
  newSet,
  newWords,
  POLL_MASK,
  type Run,
  type StateSet,
  type Structure,
} from "../../temporal/structure.js";
import { failureOf } from "../replay/replay.js";
import { traceOf } from "../replay/trace.js";
import { TypeTable } from "../replay/type-table.js";
import type { Analysis, AnalysisContext, Conclusion } from "./analysis.js";
import { type MachineGraph, type Probe, PROBE_ERROR } from "./machine-graph.js";
import {
  type Action,
  covers,
  groundFairness,
  groundFormula,
  type Group,
  type Instance,
  splitRules,
} from "./temporal/ground.js";
import { brokenOn, enabledIn, isFairLasso } from "./temporal/judge.js";

export const analyseTemporal: Analysis<Temporal> = (property, context) => {
  const { interpreter, budget } = context;
  const { instances, atoms } = groundFormula(interpreter, property.formula);
  if (instances.length === 0) return inconclusive("its quantifier has no values, so it claims nothing");
  const formula = apply("and", ...instances.map((instance) => instance.formula));
  const isCtl = isBranching(formula);
  const runs = new Runs(context);
  if (isCtl && runs.gap) return inconclusive(`CTL needs every run, but ${runs.gap}`);

  const truths: StateSet[] = [];
  for (const atom of atoms) {
    const truth = runs.statesWhere(atom);
    if (truth instanceof EvalError) {
      return inconclusive(`it has an error in a reachable state: ${truth.message} (${placeOf(truth.span)})`);
    }
    truths.push(truth);
  }
  const structure = runs.structure(truths);
  if (isCtl) {
    for (const instance of instances) {
      const answer = checkCtl(structure, instance.formula, budget);
      if (answer.verdict === "vacuous") return inconclusive(NO_FAIR_RUN);
      if (answer.verdict !== "violated") continue;
      const run = runs.confirm(answer.run, atoms, truths);
      const message =
        run.loop !== undefined
          ? "this run breaks the formula"
          : run.steps.length === 0
            ? "the formula is false in this start state"
            : "the formula fails at the end of this run";
      return violation(context, run, instance, message);
    }
    return { verdict: "holds" };
  }
  const answer = checkLtl(structure, formula, budget);
  if (answer.verdict !== "violated") {
    if (runs.gap) return inconclusive(`no loop refutes it, but ${runs.gap}`);
    return answer.verdict === "holds" ? { verdict: "holds" } : inconclusive(NO_FAIR_RUN);
  }
  const run = runs.confirm(answer.run, [], []);
  const broken = brokenOn(interpreter, property, { ...run, loop: run.loop as number });
  const fair = interpreter.machine.fairness.length > 0 ? "fair " : "";
  return violation(
    context,
    run,
    broken ?? disagree("the formula holds on the lasso"),
    `this ${fair}run breaks the formula`,
  );
};

const NO_FAIR_RUN = "no run is fair";

function inconclusive(reason: string): Conclusion {
  return { verdict: "inconclusive", reason };
}

function disagree(claim: string): never {
  throw new Error(`internal error: the interpreter and the compiled engine disagree: ${claim}`);
}

interface ConfirmedRun {
  readonly start: StepOutcome;
  readonly states: readonly State[];
  readonly steps: readonly StepOutcome[];
  readonly loop?: number;
}

function violation(
  { interpreter, watched }: AnalysisContext,
  { start, states, steps, loop }: ConfirmedRun,
  { span, bound }: Instance,
  message: string,
): Conclusion {
  const types = new TypeTable();
  const trace = traceOf(interpreter, { initial: start.state, sentAtStart: start.sent, steps }, types);
  const facts = bound.map(({ local, value }) => ({
    text: local.name,
    value,
    sort: interpreter.world.sort(local.type),
  }));
  return {
    verdict: "violated",
    trace: watched({ ...trace, ...(loop !== undefined && { loop }) }, states),
    failure: failureOf({ message, span, facts }, undefined, states, types),
  };
}

/** A machine's infinite runs, as far as they are known. */
class Runs {
  /** Why some runs are missing, if they are. */
  readonly gap?: string;
  private readonly groups: Group[];
  /** By label. The label after them marks staying in a state without steps. */
  private readonly actions: Action[];
  private readonly machine: MachineGraph;
  private readonly expanded: number;

  constructor(private readonly context: AnalysisContext) {
    const { interpreter, depth, searched } = context;
    this.groups = groundFairness(interpreter);
    const { machine, actions } = splitRules(interpreter, this.groups);
    this.actions = actions;
    // Any state may need a step to itself.
    const expected = searched && { states: searched.states, steps: searched.steps + searched.states };
    this.machine = context.graphOf(new Interpreter(interpreter.world, machine), expected);
    const { graph } = this.machine;
    let enabled: Probe | undefined;
    let isCut = false;
    this.expanded = graph.expandTo(depth, (state) => {
      enabled ??= this.machine.probe(enabledIn(interpreter));
      if (enabled.word(state) === 0) return actions.length;
      isCut = true;
      return undefined;
    });
    if (graph.failing.size > 0) this.gap = "a step has an error";
    else if (this.expanded < graph.size) this.gap = `the search ended at depth ${depth}`;
    else if (isCut) this.gap = "a bound or a used-up supply cuts every step of some state";
  }

  /** A state that is not expanded lies on no run, so the atom is not evaluated there. */
  statesWhere(atom: Expr): StateSet | EvalError {
    const { interpreter, budget } = this.context;
    const probe = this.machine.probe(atom);
    const set = newSet(budget, this.machine.graph.size);
    for (let state = 0; state < this.expanded; state++) {
      if ((state & POLL_MASK) === 0) budget.poll();
      const word = probe.word(state);
      if (word === PROBE_ERROR) {
        const error = attempt(() => interpreter.evaluate(atom, this.machine.state(state)));
        return error instanceof EvalError ? error : disagree("the atom has no error");
      }
      set[state] = word;
    }
    return set;
  }

  structure(atoms: readonly StateSet[]): Structure {
    const { graph } = this.machine;
    const { size, starts, targets, labels } = graph;
    const first = newWords(this.context.budget, size + 1).fill(targets.length);
    for (let state = 0; state < this.expanded; state++) first[state] = graph.firstStep(state);
    const fairness = this.groups.map(({ strength, actions }) => ({
      kind: strength,
      labels: this.actions.flatMap(({ rule, args }, label) =>
        actions.some((action) => covers(action, rule, args)) ? label : [],
      ),
    }));
    const labelCount = this.actions.length + 1;
    return { size, starts, first, targets: targets.items, labels: labels.items, labelCount, atoms, fairness };
  }

  /** Has the interpreter confirm the run, its fairness, and the atoms' values along it. */
  confirm(run: Run, atoms: readonly Expr[], truths: readonly StateSet[]): ConfirmedRun {
    const { interpreter } = this.context;
    const { targets, labels } = this.machine.graph;
    const taken = run.steps.filter((step) => labels.items[step] < this.actions.length);
    const numbers = [run.start, ...taken.map((step) => targets.items[step])];
    const states = numbers.map((state) => this.machine.state(state));
    const start =
      stepAmong(interpreter.starts(), ({ state }) => state.equals(states[0])) ??
      disagree("the first state is no start state");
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
