import { Map as ValueMap, List, OrderedSet } from "immutable";
import type { Refinement } from "../asm/core/model.js";
import type { State } from "../asm/core/value.js";
import { attempt, EvalError } from "../asm/interpret/frame.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";

/** An obligation that fails. `offending` counts among the states related to the last concrete state. */
export type Breach =
  | { readonly obligation: "totality" | "finalisation" }
  | { readonly obligation: "initialisation" | "correctness"; readonly offending: number };

export interface Judgement {
  /** An error in the body, which leaves nothing to judge, or in `finally`, which leaves only that unjudged. */
  readonly error?: EvalError;
  readonly breaches: readonly Breach[];
}

/** The obligations of a backward simulation, on the interpreter: the meaning that the compiled checks must have. */
export class BackwardSimulation {
  readonly abstract: Interpreter;
  private readonly relatedStates = ValueMap<State, readonly State[] | EvalError>().asMutable();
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
  judgeState(state: State, isStart: boolean): Judgement {
    const related = this.related(state);
    if (related instanceof EvalError) return { error: related, breaches: [] };
    if (related.length === 0) return { breaches: [{ obligation: "totality" }] };
    const breaches: Breach[] = [];
    const offending = isStart ? related.findIndex((abstract) => !this.isAbstractStart(abstract)) : -1;
    if (offending >= 0) breaches.push({ obligation: "initialisation", offending });
    const agrees = attempt(() => this.finallyHolds(state, related));
    if (agrees instanceof EvalError) return { error: agrees, breaches };
    return { breaches: agrees ? breaches : [...breaches, { obligation: "finalisation" }] };
  }

  /** Correctness. A step is not judged if the body has an error at either end: `judgeState` reports that. */
  judgeStep(before: State, after: State): Breach | undefined {
    const [sources, targets] = [this.related(before), this.related(after)];
    if (sources instanceof EvalError || targets instanceof EvalError) return undefined;
    const offending = targets.findIndex(
      (target) =>
        !sources.some((source) => source.equals(target)) &&
        !sources.some((source) => this.isAbstractStep(source, target)),
    );
    return offending < 0 ? undefined : { obligation: "correctness", offending };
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
  private finallyHolds(state: State, related: readonly State[]): boolean {
    const { concrete, refinement } = this;
    const condition = refinement.finally;
    if (condition === undefined) return true;
    return related
      .map((abstract) => concrete.evaluate(condition, state, { abstract, refinement }))
      .includes(true);
  }

  private isAbstractStart(state: State): boolean {
    for (const outcome of this.abstract.starts()) {
      if (outcome.kind === "step" && outcome.state.equals(state)) return true;
    }
    return false;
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
