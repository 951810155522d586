import { Map as ValueMap, List, OrderedSet } from "immutable";
import type { Local } from "../../asm/core/expr.js";
import type { Declared, Refinement } from "../../asm/core/model.js";
import type { State, Value } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";

/** An obligation that fails. `offending` is an index into the states that are related to the last concrete state. */
export type SimulationViolation =
  | { readonly obligation: "totality" }
  /** Only a forward simulation has an offending state here, and only a backward one in initialisation. */
  | { readonly obligation: "initialisation" | "finalisation"; readonly offending?: number }
  | { readonly obligation: "correctness" | "divergence"; readonly offending: number }
  /** In a forward simulation, `unmatched` is an index into the states related to `before`, where the diagram begins. */
  | { readonly obligation: "correctness"; readonly before: State; readonly unmatched: number }
  | UnfairMatch;

/** Every abstract run that matches a lasso starves one of these, or else stands still for ever although it may not. */
export interface UnfairMatch {
  readonly obligation: "fairness";
  readonly starved: readonly StarvedGroup[];
  readonly standsStill: boolean;
}

/** A group of a `fair` member, with the values of the names that the member's `for` binds. */
interface StarvedGroup {
  readonly member: Declared;
  readonly strength: "weak" | "strong";
  readonly rules: readonly string[];
  readonly bound: readonly { readonly local: Local; readonly value: Value }[];
}

export interface StateCheck {
  /** An error in the relation's body, after which nothing is checked, or in `finally`, after which the rest still is. */
  readonly error?: EvalError;
  readonly violations: readonly SimulationViolation[];
}

/** The obligations of a simulation, on the interpreter: the meaning that the compiled checks must have. */
export class ReferenceSimulation {
  readonly abstract: Interpreter;
  private readonly relatedStates = ValueMap<State, readonly State[] | EvalError>().asMutable();
  private readonly successors = ValueMap<State, readonly State[]>().asMutable();
  private readonly abstractSteps = ValueMap<List<State>, boolean>().asMutable();

  constructor(
    private readonly concrete: Interpreter,
    readonly refinement: Refinement,
  ) {
    this.abstract = concrete.abstractOf(refinement);
  }

  /** The distinct abstract states in the order in which the body gives them, or the error of its first failed run. */
  related(state: State): readonly State[] | EvalError {
    const related = this.relatedStates.get(state) ?? this.relate(state);
    this.relatedStates.set(state, related);
    return related;
  }

  /** Totality and finalisation, and for a start state initialisation. */
  checkState(state: State, isStart: boolean): StateCheck {
    const related = this.related(state);
    if (related instanceof EvalError) return { error: related, violations: [] };
    if (related.length === 0) {
      const mayBeUnrelated = !isStart && this.refinement.concreteSteps > 1;
      return { violations: mayBeUnrelated ? [] : [{ obligation: "totality" }] };
    }
    const starts = isStart ? related.map((abstract) => this.isAbstractStart(abstract)) : [true];
    const violations: SimulationViolation[] = this.violationsOf("initialisation", starts, !this.isForward);
    const truths = attempt(() => this.finalTruths(state, related));
    if (truths instanceof EvalError) return { error: truths, violations: violations };
    return { violations: [...violations, ...this.violationsOf("finalisation", truths, this.isForward)] };
  }

  /** Correctness of the diagram between two states. An end with an error or no related state is for `judgeState`. */
  checkStep(before: State, after: State): SimulationViolation | undefined {
    const index = this.matches(before, after, this.refinement.abstractSteps.least).indexOf(false);
    if (index < 0) return undefined;
    return this.isForward
      ? { obligation: "correctness", before, unmatched: index }
      : { obligation: "correctness", offending: index };
  }

  /** The states by which the abstract machine can match a correct diagram only by standing still. */
  stuck(before: State, after: State): State[] {
    const obliged = this.statesFor(this.isForward ? before : after);
    const moves = this.matches(before, after, Math.max(1, this.refinement.abstractSteps.least));
    return obliged.filter((_, i) => moves[i] === false);
  }

  /** The related states, or none if the relation has an error. */
  statesFor(state: State): readonly State[] {
    const related = this.related(state);
    return related instanceof EvalError ? [] : related;
  }

  /** Whether the abstract machine has a run from one of `sources` to one of `targets` that a diagram allows. */
  joins(
    sources: readonly State[],
    targets: readonly State[],
    least = this.refinement.abstractSteps.least,
  ): boolean {
    const { most } = this.refinement.abstractSteps;
    const anyPair = (from: readonly State[], test: (source: State, target: State) => boolean): boolean =>
      from.some((source) => targets.some((target) => test(source, target)));
    if (least === 0 && anyPair(sources, (source, target) => source.equals(target))) return true;
    let frontier = sources;
    for (let steps = 1; steps <= most; steps++) {
      if (steps >= least && anyPair(frontier, (source, target) => this.isAbstractStep(source, target)))
        return true;
      if (steps < most)
        frontier = OrderedSet(frontier.flatMap((state) => this.successorsOf(state))).toArray();
    }
    return false;
  }

  private get isForward(): boolean {
    return this.refinement.direction === "forward";
  }

  /** For each state related to `before` (forward) or `after` (backward), whether it has a match at the other end. */
  private matches(before: State, after: State, least: number): boolean[] {
    const [sources, targets] = [this.statesFor(before), this.statesFor(after)];
    if (sources.length === 0 || targets.length === 0) return [];
    return this.isForward
      ? sources.map((source) => this.joins([source], targets, least))
      : targets.map((target) => this.joins(sources, [target], least));
  }

  private violationsOf(
    obligation: "initialisation" | "finalisation",
    truths: boolean[],
    needsAll: boolean,
  ): SimulationViolation[] {
    if (!needsAll) return truths.includes(true) ? [] : [{ obligation }];
    return truths.includes(false) ? [{ obligation, offending: truths.indexOf(false) }] : [];
  }

  private successorsOf(state: State): readonly State[] {
    const successors =
      this.successors.get(state) ??
      [...this.abstract.steps(state)].flatMap((outcome) => (outcome.kind === "step" ? [outcome.state] : []));
    this.successors.set(state, successors);
    return successors;
  }

  private relate(state: State): readonly State[] | EvalError {
    const states: State[] = [];
    for (const outcome of this.concrete.related(this.refinement, state)) {
      if (outcome.kind === "failed") return outcome.error;
      if (outcome.kind === "step") states.push(outcome.state);
    }
    return OrderedSet(states).toArray();
  }

  /** Evaluates `finally` for every related state, so that their order cannot hide an error. */
  private finalTruths(state: State, related: readonly State[]): boolean[] {
    const { concrete, refinement } = this;
    const condition = refinement.finally;
    return related.map(
      (abstract) =>
        condition === undefined || concrete.evaluate(condition, state, { abstract, refinement }) === true,
    );
  }

  isAbstractStart(state: State): boolean {
    return this.abstract.startAt(state) !== undefined;
  }

  private isAbstractStep(source: State, target: State): boolean {
    const pair = List([source, target]);
    let exists = this.abstractSteps.get(pair);
    if (exists === undefined) {
      const [first] = this.abstract.stepsTo(source, target);
      this.abstractSteps.set(pair, (exists = first !== undefined));
    }
    return exists;
  }
}
