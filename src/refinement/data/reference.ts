import { is, Map as ValueMap } from "immutable";
import type { DataRefinement } from "../../asm/core/data-refinement.js";
import type { Machine, Rule } from "../../asm/core/model.js";
import { ModelError, type Span } from "../../asm/core/source.js";
import type { State } from "../../asm/core/value.js";
import { nodesIn } from "../../asm/core/walk.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { type OperationPairing, pairingOf } from "./pairing.js";
import {
  type OperationEffect,
  frameOf,
  globalValues,
  type Input,
  type OperationStep,
  showAs,
  type OperationSide,
} from "./side.js";
import { interpretedSolver } from "./solver.js";
import type { DataViolation } from "./violation.js";

/** An abstract operation, called in one state with one input. */
interface AbstractCall {
  readonly state: State;
  readonly input: Input;
  readonly effect: OperationEffect;
}

/**
 * The obligations of a data refinement on the interpreter, which confirms and explains what `DataObligations` finds.
 * It throws the `EvalError`s that it meets.
 */
export class ReferenceDataRefinement {
  readonly abstract: Interpreter;
  private readonly pairings = new Map<Rule, OperationPairing>();
  /** One object for each abstract state, so that `===` compares them. */
  private readonly interned = ValueMap<State, State>().asMutable();

  /** Throws a `ModelError` if an operation of either machine takes several steps. */
  constructor(
    private readonly concrete: Interpreter,
    readonly refinement: DataRefinement,
    private readonly budget: Budget,
  ) {
    for (const machine of [concrete.machine, refinement.relation.abstract])
      refuseStepwise(refinement, machine);
    this.abstract = concrete.abstractOf(refinement.relation);
  }

  *checkInputs(): Iterable<DataViolation> {
    for (const rule of this.concrete.machine.rules) yield* this.pairing(rule).checkInputs();
  }

  /** The distinct abstract states, in the order in which the relation gives them. */
  related(state: State): readonly State[] {
    const found = new Set<State>();
    for (const outcome of this.concrete.related(this.refinement.relation, state)) {
      this.budget.poll();
      if (outcome.kind === "failed") throw outcome.error;
      if (outcome.kind === "step") found.add(this.intern(outcome.state));
    }
    return [...found];
  }

  *checkStart(state: State): Iterable<DataViolation> {
    const starts = this.startsOfAbstract();
    const { direction, span } = this.refinement;
    const { name } = this.abstract.machine;
    const related = this.related(state);
    const offending = related.findIndex((other) => !starts.has(other));
    if (direction === "backward" && offending >= 0) {
      const message = `this start state is related to a state in which ${name} cannot start`;
      yield { obligation: "initialisation", message, span, offending };
    }
    if (direction === "forward" && !related.some((other) => starts.has(other))) {
      const message = `this start state is related to no state in which ${name} can start`;
      yield { obligation: "initialisation", message, span };
    }
  }

  /** Checks the obligations "finalisation" and "finalisation totality" in a state. */
  *checkFinalisation(state: State): Iterable<DataViolation> {
    const { concrete, abstract, refinement } = this;
    const { relation, globalState: global } = refinement;
    const { name } = abstract.machine;
    const related = this.related(state);
    if (related.length === 0) {
      const message = `no state of ${name} is related to this state`;
      return yield { obligation: "finalisation", message, span: refinement.span };
    }
    const isBackward = refinement.direction === "backward";
    const suffices = (verdicts: boolean[]): boolean =>
      isBackward ? verdicts.includes(true) : !verdicts.includes(false);
    const blame = (what: string): Omit<DataViolation, "span"> => ({
      obligation: "finalisation",
      message: isBackward
        ? `no related state of ${name} ${what}`
        : `not every related state of ${name} ${what}`,
    });
    const condition = relation.finally;
    const agree = related.map(
      (other) =>
        !condition || concrete.evaluate(condition, state, { abstract: other, refinement: relation }) === true,
    );
    if (condition && !suffices(agree)) yield { ...blame("satisfies 'finally'"), span: condition.span };
    if (global === undefined) return;
    let isTotal = false;
    for (const value of globalValues(concrete, global)) {
      this.budget.poll();
      if (!concrete.evaluator.evaluate(global.concrete, concrete.frame(state).bind(global.local, value)))
        continue;
      isTotal = true;
      const give = related.map(
        (other, i) =>
          abstract.evaluator.evaluate(global.abstract, frameOf(abstract, other).bind(global.local, value)) ===
            true && agree[i],
      );
      if (suffices(give)) continue;
      const what = `gives the global state ${showAs(concrete, global.local, value)}, as this state does`;
      yield { ...blame(what), span: global.abstract.span };
    }
    if (isTotal) return;
    yield {
      obligation: "finalisation totality",
      message: "this state gives no global state",
      span: global.concrete.span,
    };
  }

  /** Checks applicability in a state and, if `withSteps`, the obligations on its steps and their outputs. */
  *checkOperations(state: State, withSteps: boolean): Iterable<DataViolation> {
    const related = this.related(state);
    for (const pairing of this.concrete.machine.rules.map((rule) => this.pairing(rule)))
      for (const i of pairing.concrete.inputs.keys())
        yield* this.checkInput(state, related, pairing, i, withSteps);
  }

  /** Like `checkOperations`, for one rule and one input. A tuple that is no input of the rule has no violation. */
  *checkCall(state: State, rule: Rule, input: Input): Iterable<DataViolation> {
    const pairing = this.pairing(rule);
    for (const i of pairing.concrete.indicesOf([input]))
      yield* this.checkInput(state, this.related(state), pairing, i, true);
  }

  pairing(rule: Rule): OperationPairing {
    const { refinement, concrete, budget } = this;
    const pairing =
      this.pairings.get(rule) ??
      pairingOf(refinement, concrete, rule, interpretedSolver(concrete, budget), budget);
    this.pairings.set(rule, pairing);
    return pairing;
  }

  private *checkInput(
    state: State,
    related: readonly State[],
    pairing: OperationPairing,
    i: number,
    withSteps: boolean,
  ): Iterable<DataViolation> {
    const { concrete, abstract, partners, pair } = pairing;
    const input = concrete.inputs[i];
    const isBackward = this.refinement.direction === "backward";
    const { applicable, moves } = concrete.effect(state, input);
    const all = related.flatMap((other) => partners[i].map((j) => this.abstractCall(abstract, other, j)));
    const applicableCalls = all.filter(({ effect }) => effect.applicable);
    // If no abstract state or input is related, finalisation or input totality fails instead.
    const mustApply = applicableCalls.length > 0 && (!isBackward || applicableCalls.length === all.length);
    if (mustApply && !applicable && !concrete.rule?.disturbs) {
      const why =
        abstract.rule === undefined
          ? "it is paired with skip, which always has one"
          : `the abstract ${abstract.call(applicableCalls[0].input)} has one in ${isBackward ? "every" : "a"} related state`;
      const message = `${concrete.call(input)} has no step in this state, but ${why}`;
      yield { obligation: "applicability", message, span: pair.span };
    }
    for (const move of withSteps ? moves : []) {
      for (const violation of pairing.checkOutput(move.output)) yield { ...violation, step: move.step };
      const mustMatch = isBackward
        ? partners[i].length > 0 && applicableCalls.length === all.length
        : mustApply;
      if (!mustMatch) continue;
      const fault = isBackward
        ? this.backward(pairing, applicableCalls, move)
        : this.forward(pairing, applicableCalls, move, related);
      if (fault) yield { ...fault, obligation: "correctness", span: pair.span, step: move.step };
    }
  }

  private backward(
    pairing: OperationPairing,
    calls: readonly AbstractCall[],
    move: OperationStep,
  ): Pick<DataViolation, "message" | "offending"> | undefined {
    for (const [offending, target] of this.related(move.state).entries()) {
      for (const output of pairing.relatedOutputs(move.output)) {
        const arrives = (other: OperationStep): boolean => other.state === target && is(other.output, output);
        if (calls.some(({ effect }) => effect.moves.some(arrives))) continue;
        const { rule = "skip" } = pairing.pair.abstract;
        const message = `the abstract '${rule}' cannot match the last step: it has no step to one of the related states${pairing.withOutput("abstract", output)}`;
        return { message, offending };
      }
    }
    return undefined;
  }

  private forward(
    pairing: OperationPairing,
    calls: readonly AbstractCall[],
    move: OperationStep,
    before: readonly State[],
  ): Pick<DataViolation, "message" | "offending"> | undefined {
    const [targets, outputs] = [this.related(move.state), pairing.relatedOutputs(move.output)];
    const arrives = ({ state, output }: OperationStep): boolean =>
      targets.includes(state) && outputs.some((other) => is(other, output));
    const stuck = calls.find(({ effect }) => !effect.moves.some(arrives));
    if (stuck === undefined) return undefined;
    const step = `the last step${pairing.withOutput("concrete", move.output)}`;
    return {
      message: `from a state related to the one before, the abstract ${pairing.abstract.call(stuck.input)} cannot match ${step}`,
      offending: before.indexOf(stuck.state),
    };
  }

  private abstractCall(side: OperationSide, state: State, index: number): AbstractCall {
    const input = side.inputs[index];
    const { applicable, moves } = side.effect(state, input);
    const interned = moves.map(({ state, output }) => ({ state: this.intern(state), output }));
    return { state, input, effect: { applicable, moves: interned } };
  }

  private startsOfAbstract(): Set<State> {
    const starts = new Set<State>();
    for (const outcome of this.abstract.starts()) {
      this.budget.poll();
      if (outcome.kind === "failed") throw outcome.error;
      if (outcome.kind === "step") starts.add(this.intern(outcome.state));
    }
    return starts;
  }

  private intern(state: State): State {
    const known = this.interned.get(state);
    if (known) return known;
    this.interned.set(state, state);
    return state;
  }
}

/** Where a machine queues a step with `stepwise`, if it does. */
export function queuedStepIn({ rules, init }: Machine): Span | undefined {
  const bodies = [...rules, ...(init ? [init] : [])].flatMap(({ body }) => body);
  return [...nodesIn(bodies, true)].find(
    (node) => node.kind === "update" && node.variable.stepwise && node.variable.transient,
  )?.span;
}

/** The obligations treat an operation as one step, and the steps that `stepwise` queues cannot be paired. */
function refuseStepwise({ name, span }: DataRefinement, machine: Machine): void {
  const queued = queuedStepIn(machine);
  if (!queued) return;
  throw new ModelError([
    {
      code: "not-allowed-here",
      message: `the contract '${name}' compares operations of one step, but ${machine.name} uses 'stepwise'`,
      span,
      help: "compare the machines with 'traces to', or with 'forward to ... for 1..n steps'",
      note: { message: "a step is queued here", span: queued },
    },
  ]);
}
