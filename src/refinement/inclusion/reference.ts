/** Trace inclusion along one run, on the interpreter. It confirms what the check on compiled graphs has found. */

import { is, OrderedSet, Set as ValueSet } from "immutable";
import type { Expr } from "../../asm/core/expr.js";
import { NONE, SOME, type GroundType } from "../../asm/core/types.js";
import type { Data, State, Value } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Outcome } from "../../asm/interpret/outcome.js";

/** An observation, or `undefined` where there is none. */
type Shown = Value | undefined;

/** One machine with its observation. */
export class ObservedMachine {
  /** The type of the observation, without the option around it if it is optional. */
  readonly groundType: GroundType;
  private readonly isOptional: boolean;

  constructor(
    readonly interpreter: Interpreter,
    readonly expr: Expr,
  ) {
    const type = interpreter.instance.groundType(expr.type);
    const content = type.kind === "data" && type.form === "option" && type.variants[SOME].fields[0].type;
    this.isOptional = content !== false;
    this.groundType = content || type;
  }

  /** Throws an `EvalError` where the observation has an error. */
  shown(state: State): Shown {
    return this.present(this.interpreter.evaluate(this.expr, state));
  }

  protected present(value: Value): Shown {
    if (!this.isOptional) return value;
    return (value as Data).tag === NONE ? undefined : (value as Data).fields[0];
  }
}

/**
 * The subset construction along one run, on the interpreter: what the abstract machine can show next, having matched
 * the observations of the run's states. `undefined` if it cannot match those.
 */
export function alternativesAfter(
  abstract: ObservedMachine,
  run: readonly Shown[],
  poll: () => void,
): OrderedSet<Value> | undefined {
  const { interpreter } = abstract;
  const statesOf = (outcomes: Iterable<Outcome>): State[] =>
    [...outcomes].flatMap((outcome) => (outcome.kind === "step" ? [outcome.state] : []));

  /**
   * The states that are reachable from these, where a state is expanded if it shows nothing or its observation
   * `passes`.
   */
  const walk = (from: readonly State[], passes: (shown: Value) => boolean): State[] => {
    const met = [...from];
    const seen = ValueSet(from).asMutable();
    for (const state of met) {
      poll();
      const shown = abstract.shown(state);
      if (shown !== undefined && !passes(shown)) continue;
      for (const next of statesOf(interpreter.steps(state))) {
        if (!seen.has(next)) met.push(next);
        seen.add(next);
      }
    }
    return met;
  };

  let matching = statesOf(interpreter.starts());
  const candidatesAt = (i: number): State[] =>
    walk(matching, (shown) => i > 0 && (run[i - 1] === undefined || is(shown, run[i - 1])));
  for (const [i, shown] of run.entries()) {
    if (shown === undefined || (i > 0 && is(shown, run[i - 1]))) continue;
    matching = candidatesAt(i).filter((state) => is(abstract.shown(state), shown));
    if (matching.length === 0) return undefined;
  }
  const next = candidatesAt(run.length).map((state) => abstract.shown(state));
  return OrderedSet(next.filter((shown) => shown !== undefined));
}
