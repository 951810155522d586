/** What the interpreter says about a lasso, or about a finite prefix of a run. */
import type { Expr } from "../../../asm/core/expr.js";
import type { Machine } from "../../../asm/core/model.js";
import type { Temporal } from "../../../asm/core/properties.js";
import type { State } from "../../../asm/core/value.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import type { Events } from "../../../asm/interpret/outcome.js";
import { holdsOnLasso, isBranching } from "../../../temporal/formula.js";
import { isRefutedByPrefix } from "../../../temporal/prefix.js";
import { isRefutedBy } from "../../../temporal/witness.js";
import { withoutClauseErrors } from "../../clause-errors.js";
import { covers, type FairAction, groundFairness, type GroundFormula, groundFormula } from "./ground.js";

/** `steps[i]` leads from `states[i]` to `states[i + 1]`, and `loop` is as in a `Trace`. */
export interface Lasso {
  readonly states: readonly State[];
  readonly steps: readonly Pick<Events, "rule" | "args">[];
  readonly loop: number;
}

export function enabledIn({ machine }: Interpreter): Expr {
  return { kind: "enabled", type: { kind: "bool" }, span: machine.span };
}

export function isCtl({ logic }: Temporal, groundFormulas: readonly GroundFormula[]): boolean {
  return logic === "ctl" || groundFormulas.some(({ formula }) => isBranching(formula));
}

/**
 * Whether every finite run can be continued to a fair one, if need be beyond the bounds. Fairness to rules cannot
 * prevent that, but fairness to states and assumptions about states can.
 */
export function alwaysGoesOnFairly({ bounds, constraints = [] }: Machine): boolean {
  return constraints.length === 0 && !bounds.some(({ assumed }) => assumed);
}

/** Whether the loop closes, and going round it for ever is a fair run. */
export function isFairLasso(original: Interpreter, { states, steps, loop }: Lasso): boolean {
  const interpreter = withoutClauseErrors(original);
  const last = states[steps.length];
  if (loop === steps.length) return interpreter.evaluate(enabledIn(interpreter), last) === false;
  if (!last.equals(states[loop])) return false;
  const recurs = (condition: Expr): boolean =>
    states.slice(loop).some((state) => interpreter.evaluate(condition, state));
  if (
    interpreter.machine.constraints?.some(({ given, often }) => (!given || recurs(given)) && !recurs(often))
  )
    return false;
  const isPossible = (action: FairAction, state: State): boolean => {
    for (const outcome of interpreter.steps(state, action.rule)) {
      const isEnabled = outcome.kind !== "cut" || outcome.by === "bound";
      if (isEnabled && covers(action, outcome.rule, outcome.args)) return true;
    }
    return false;
  };
  const round = states.slice(loop, -1);
  const taken = steps.slice(loop).map(({ rule, args }) => ({
    rule: rule && interpreter.machine.rules[original.machine.rules.indexOf(rule)],
    args,
  }));
  return groundFairness(interpreter).every(({ strength, actions }) => {
    if (taken.some(({ rule, args }) => actions.some((action) => covers(action, rule, args)))) return true;
    const isEnabled = (state: State): boolean => actions.some((action) => isPossible(action, state));
    return strength === "weak" ? !round.every(isEnabled) : !round.some(isEnabled);
  });
}

/**
 * The first instance of a property that a fair run shows to be false; without a loop, the run is the beginning of
 * a fair one. Throws an `EvalError` if an atom has one.
 */
export function brokenOn(
  original: Interpreter,
  property: Temporal,
  lasso: Omit<Lasso, "loop"> & { readonly loop?: number },
): GroundFormula | undefined {
  const { states, steps, loop } = lasso;
  const interpreter = withoutClauseErrors(original);
  const { groundFormulas, atoms } = groundFormula(interpreter, property.formula);
  const atomAt = (atom: number, at: number): boolean =>
    interpreter.evaluate(atoms[atom], states[at]) === true;
  const length = loop === undefined ? states.length : Math.max(steps.length, loop + 1);
  return groundFormulas.find(({ formula }) =>
    isBranching(formula)
      ? isRefutedBy(formula, length, loop, atomAt)
      : loop === undefined
        ? isRefutedByPrefix(formula, length, atomAt)
        : !holdsOnLasso(formula, length, loop, atomAt),
  );
}
