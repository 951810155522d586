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
import { ActionReference, type GroundAction } from "./actions.js";
import { type Atom, groundFairness, type GroundFormula, groundFormula } from "./ground.js";
import { type Position, positionsOf, type Timing } from "./pauses.js";

/** `steps[i]` leads from `states[i]` to `states[i + 1]`. Without a `loop`, it is the beginning of a run. */
export interface Run extends Timing {
  readonly states: readonly State[];
  readonly steps: readonly Pick<Events, "rule" | "args">[];
}

export interface Lasso extends Run {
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

/** Reads atoms and actions along a run. Its methods throw an `EvalError` where the model has one. */
export class RunReader {
  /** The interpreter with which the atoms and actions must be grounded. */
  readonly interpreter: Interpreter;
  private readonly actions: ActionReference;

  constructor(
    private readonly original: Interpreter,
    private readonly run: Run,
    interpreter = withoutClauseErrors(original),
  ) {
    this.interpreter = interpreter;
    this.actions = new ActionReference(interpreter);
  }

  /** Whether the step from `states[index]` belongs to one of the actions. */
  takes(actions: readonly GroundAction[], index: number): boolean {
    const { states, steps } = this.run;
    const { rule, args } = steps[index];
    const own = rule && this.interpreter.machine.rules[this.original.machine.rules.indexOf(rule)];
    const step = { rule: own, args, state: states[index + 1] };
    return actions.some((action) => this.actions.takes(action, states[index], step));
  }

  isEnabled(actions: readonly GroundAction[], index: number): boolean {
    return actions.some((action) => this.actions.isEnabled(action, this.run.states[index]));
  }

  isTrue(atom: Atom, { state, isStill }: Position): boolean {
    switch (atom.kind) {
      case "condition":
        return this.interpreter.evaluate(atom.condition, this.run.states[state]) === true;
      case "enabled":
        return this.isEnabled(atom.actions, state);
      case "fired":
        return !isStill && this.takes(atom.actions, state - 1);
    }
  }
}

/** Whether the loop closes, and going round it for ever is a fair run. */
export function isFairLasso(original: Interpreter, lasso: Lasso): boolean {
  const { states, steps, loop } = lasso;
  const reader = new RunReader(original, lasso);
  const { interpreter } = reader;
  const last = states[steps.length];
  if (loop === steps.length && !interpreter.machine.stuttering)
    return interpreter.evaluate(enabledIn(interpreter), last) === false;
  if (!last.equals(states[loop])) return false;
  const recurs = (condition: Expr): boolean =>
    states.slice(loop).some((state) => interpreter.evaluate(condition, state));
  if (
    interpreter.machine.constraints?.some(({ given, often }) => (!given || recurs(given)) && !recurs(often))
  )
    return false;
  const taken = [...steps.keys()].slice(loop);
  const visited = taken.length > 0 ? taken : [loop];
  return groundFairness(interpreter).every(({ strength, actions }) => {
    if (taken.some((index) => reader.takes(actions, index))) return true;
    const isEnabled = (index: number): boolean => reader.isEnabled(actions, index);
    return strength === "weak" ? !visited.every(isEnabled) : !visited.some(isEnabled);
  });
}

/**
 * The first instance of a property that a fair run shows to be false; without a loop, the run is the beginning of
 * a fair one. Throws an `EvalError` if an atom has one.
 */
export function brokenOn(original: Interpreter, property: Temporal, run: Run): GroundFormula | undefined {
  const reader = new RunReader(original, run);
  const { groundFormulas, atoms } = groundFormula(reader.interpreter, property.formula);
  const { positions, back } = positionsOf(run.steps.length, run);
  const { length } = positions;
  const atomAt = (atom: number, at: number): boolean => reader.isTrue(atoms[atom], positions[at]);
  return groundFormulas.find(({ formula }) =>
    isBranching(formula)
      ? isRefutedBy(formula, length, back, atomAt)
      : back === undefined
        ? isRefutedByPrefix(formula, length, atomAt)
        : !holdsOnLasso(formula, length, back, atomAt),
  );
}
