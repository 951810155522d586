/** The steps that fairness, `fired` and `enabled` speak of, and what the interpreter says about them. */
import { is } from "immutable";
import type { Expr } from "../../../asm/core/expr.js";
import type { Machine, Rule, Variable } from "../../../asm/core/model.js";
import type { State, Value } from "../../../asm/core/value.js";
import { EvalError } from "../../../asm/interpret/frame.js";
import { Interpreter } from "../../../asm/interpret/interpreter.js";
import { valueIn } from "../../../asm/interpret/layout.js";
import type { StepOutcome } from "../../../asm/interpret/outcome.js";
import { showMisfit } from "../../../asm/interpret/show.js";
import { fits } from "../../../asm/semantics/domain.js";

/** An `expr` has no free names, and is evaluated in the state that the step leaves. */
export type Argument = { readonly value: Value } | { readonly expr: Expr };

/** The steps of a rule that have these arguments, where one is given. */
export interface GroundAction {
  readonly rule: Rule;
  readonly args: readonly (Argument | undefined)[];
}

/** An action whose arguments have their values. */
export interface RuleInstance {
  readonly rule: Rule;
  readonly args: readonly (Value | undefined)[];
}

export function covers(instance: RuleInstance, rule: Rule | undefined, args: RuleInstance["args"]): boolean {
  return instance.rule === rule && instance.args.every((arg, i) => arg === undefined || is(arg, args[i]));
}

/**
 * The variables that a step must change to count under `stuttering`. The counts of events are not among them: they
 * exist only beside an injective agreement, which must not alter the verdict of another property.
 */
export function changeableVariables({ variables }: Machine): Variable[] {
  return variables.filter(({ occurrencesOf }) => !occurrencesOf);
}

/** The actions must be grounded with the same interpreter. An error in an argument is thrown as an `EvalError`. */
export class ActionReference {
  private readonly changeable: ReadonlySet<Variable>;
  /** A step that a bound cuts is enabled, and whether it changes anything shows only without the bounds. */
  private unbounded?: Interpreter;
  private readonly enabled = new Map<State, Map<Rule, (readonly Value[])[]>>();

  constructor(private readonly interpreter: Interpreter) {
    this.changeable = new Set(changeableVariables(interpreter.machine));
  }

  changes(from: State, to: State): boolean {
    return this.interpreter.layout.locations.some(
      (location) =>
        this.changeable.has(location.variable) && !is(valueIn(from, location), valueIn(to, location)),
    );
  }

  takes(action: GroundAction, from: State, step: Pick<StepOutcome, "rule" | "args" | "state">): boolean {
    return covers(this.instanceIn(action, from), step.rule, step.args) && this.counts(from, step.state);
  }

  isEnabled(action: GroundAction, state: State): boolean {
    const instance = this.instanceIn(action, state);
    return this.enabledArguments(action.rule, state).some((args) => covers(instance, action.rule, args));
  }

  instanceIn({ rule, args }: GroundAction, state: State): RuleInstance {
    const { interpreter } = this;
    const valueOf = (arg: Argument, i: number): Value => {
      if ("value" in arg) return arg.value;
      const value = interpreter.evaluate(arg.expr, state);
      const type = interpreter.instance.groundType(rule.params[i].type);
      if (!fits(value, type)) throw new EvalError(arg.expr.span, showMisfit(value, type));
      return value;
    };
    return { rule, args: args.map((arg, i) => arg && valueOf(arg, i)) };
  }

  private counts(from: State, to: State): boolean {
    return !this.interpreter.machine.stuttering || this.changes(from, to);
  }

  /** The arguments of each step of the rule that counts or has an error. */
  private enabledArguments(rule: Rule, state: State): (readonly Value[])[] {
    const byRule = this.enabled.get(state) ?? new Map<Rule, (readonly Value[])[]>();
    this.enabled.set(state, byRule);
    let found = byRule.get(rule);
    if (found) return found;
    const { instance, machine } = this.interpreter;
    this.unbounded ??= new Interpreter(instance, { ...machine, bounds: [] });
    byRule.set(rule, (found = []));
    for (const outcome of this.unbounded.steps(state, rule)) {
      if (outcome.kind === "failed" || (outcome.kind === "step" && this.counts(state, outcome.state)))
        found.push(outcome.args);
    }
    return found;
  }
}
