/** Temporal formulas and fairness for one setting of the parameters, with their quantifiers spelt out. */
import { is, List, Map as ValueMap } from "immutable";
import type { Clause, Expr, Local } from "../../../asm/core/expr.js";
import type { Machine, Rule } from "../../../asm/core/model.js";
import type { Temporal, TemporalFormula } from "../../../asm/core/properties.js";
import type { Span } from "../../../asm/core/source.js";
import type { Value } from "../../../asm/core/value.js";
import { boundBy, localsIn } from "../../../asm/core/walk.js";
import { Frame } from "../../../asm/interpret/frame.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import { showMisfit } from "../../../asm/interpret/show.js";
import { cardinality, fits, valuesOf } from "../../../asm/semantics/domain.js";
import { beforeSearch } from "../../../asm/interpret/instantiate.js";
import { reject } from "../../../asm/semantics/instance.js";
import type { Formula } from "../../../temporal/formula.js";

const MAX_FORMULA = 20_000;
const MAX_CONSTRAINTS = 1000;
const MAX_INSTANCES = 4000;

/** One binding of the quantifiers around a formula. */
export interface GroundFormula {
  readonly formula: Formula;
  readonly span: Span;
  readonly bound: readonly { readonly local: Local; readonly value: Value }[];
}

/** The steps of a rule whose arguments have these values, where one is given. */
export interface FairAction {
  readonly rule: Rule;
  readonly args: readonly (Value | undefined)[];
}

export interface FairActionGroup {
  readonly strength: "weak" | "strong";
  readonly actions: readonly FairAction[];
}

function tooLarge(message: string, span: Span): never {
  reject({ code: "too-large", message, span });
}

function known(value: Value, { type }: Local, span: Span): Expr {
  // The front end writes only numbers and Booleans, but both back ends take any value of the type.
  return { kind: "literal", value: value as number, type, span };
}

function eachBinding(
  { evaluator }: Interpreter,
  clauses: readonly Clause[],
  frame: Frame,
  span: Span,
  visit: (frame: Frame) => void,
): void {
  beforeSearch({ kind: "literal", value: true, type: { kind: "bool" }, span }, () => {
    for (const inner of evaluator.bindings(clauses, frame)) visit(inner);
  });
}

/** Expands the quantifiers of a formula, which holds if all the `groundFormulas` do. The atoms have no free names. */
export function groundFormula(
  interpreter: Interpreter,
  root: TemporalFormula,
): { groundFormulas: GroundFormula[]; atoms: Expr[] } {
  const atoms: Expr[] = [];
  const numbers = new Map<Expr, ValueMap<List<Value>, number>>();
  const groundFormulas: GroundFormula[] = [];
  let size = 0;

  const atomFor = (condition: Expr, frame: Frame): number => {
    const { span, type } = condition;
    const bound = valuesIn(frame, [...localsIn([condition])]);
    const key = List(bound.map(({ value }) => value));
    const own = numbers.get(condition) ?? ValueMap<List<Value>, number>().asMutable();
    numbers.set(condition, own);
    const closed = bound.reduce<Expr>(
      (body, { local, value }) => ({
        kind: "let",
        local,
        value: known(value, local, span),
        body,
        type,
        span,
      }),
      condition,
    );
    if (!own.has(key)) own.set(key, atoms.push(closed) - 1);
    return own.get(key) as number;
  };
  const ground = (formula: TemporalFormula, frame: Frame): Formula => {
    if (++size > MAX_FORMULA) {
      tooLarge(
        `with its quantifiers spelt out, this formula has more than ${MAX_FORMULA.toLocaleString("en-US")} parts`,
        root.span,
      );
    }
    if (formula.kind === "atom") return { op: "atom", atom: atomFor(formula.condition, frame) };
    if (formula.kind === "operator") {
      return { op: formula.op, operands: formula.operands.map((operand) => ground(operand, frame)) };
    }
    const operands: Formula[] = [];
    eachBinding(interpreter, formula.clauses, frame, formula.span, (inner) =>
      operands.push(ground(formula.body, inner)),
    );
    return { op: formula.kind === "all" ? "and" : "or", operands };
  };
  const split = (formula: TemporalFormula, frame: Frame, locals: readonly Local[]): void => {
    if (formula.kind !== "all") {
      groundFormulas.push({
        formula: ground(formula, frame),
        span: formula.span,
        bound: valuesIn(frame, locals),
      });
      return;
    }
    const added = formula.clauses.flatMap((clause) => (clause.kind === "for" ? boundBy(clause.pattern) : []));
    eachBinding(interpreter, formula.clauses, frame, formula.span, (inner) =>
      split(formula.body, inner, [...locals, ...added]),
    );
  };
  split(root, new Frame({}), []);
  return { groundFormulas, atoms };
}

function valuesIn(frame: Frame, locals: readonly Local[]): GroundFormula["bound"] {
  return locals.flatMap((local) => {
    const value = frame.lookup(local);
    return value === undefined ? [] : [{ local, value }];
  });
}

export function groundFairness(interpreter: Interpreter): FairActionGroup[] {
  const { machine, evaluator, instance } = interpreter;
  const result: FairActionGroup[] = [];
  const argument = (expr: Expr, param: Local, frame: Frame): Value => {
    const [value, type] = [evaluator.evaluate(expr, frame), instance.groundType(param.type)];
    return fits(value, type)
      ? value
      : reject({ code: "out-of-range", message: showMisfit(value, type), span: expr.span });
  };
  for (const { clauses, groups, span } of machine.fairness) {
    eachBinding(interpreter, clauses, new Frame({}), span, (frame) => {
      for (const { strength, actions } of groups) {
        const grounded = actions.flatMap(({ rule: name, args }) =>
          machine.rules
            .filter((rule) => rule.name === name)
            .map((rule) => ({
              rule,
              args: args.map((arg, i) => arg && argument(arg, rule.params[i], frame)),
            })),
        );
        if (result.push({ strength, actions: grounded }) > MAX_CONSTRAINTS) {
          tooLarge(`this machine has more than ${MAX_CONSTRAINTS} fairness constraints`, span);
        }
      }
    });
  }
  return result;
}

export function covers(action: FairAction, rule: Rule | undefined, args: FairAction["args"]): boolean {
  return action.rule === rule && action.args.every((arg, i) => arg === undefined || is(arg, args[i]));
}

/**
 * The same machine with a rule for each value of the arguments that fairness tells apart, so that a step's label says
 * which groups it belongs to. `actions` has what each of the new rules stands for.
 */
export function splitRules(
  { machine, instance }: Interpreter,
  groups: readonly FairActionGroup[],
): { machine: Machine; actions: FairAction[] } {
  const named = groups.flatMap((group) => group.actions);
  let room = MAX_INSTANCES;
  const actions = machine.rules.flatMap((rule) => {
    let tuples: FairAction["args"][] = [[]];
    rule.params.forEach((param, i) => {
      const isFixed = named.some((action) => action.rule === rule && action.args[i] !== undefined);
      const type = instance.groundType(param.type);
      if (isFixed && tuples.length * cardinality(type) > room) {
        tooLarge(`fairness tells more than ${MAX_INSTANCES} instances of rules apart`, rule.span);
      }
      const values = isFixed ? [...valuesOf(type)] : [undefined];
      tuples = tuples.flatMap((tuple) => values.map((value) => [...tuple, value]));
    });
    room -= tuples.length - 1;
    return tuples.map((args) => ({ rule, args }));
  });
  const rules = actions.map(({ rule, args }): Rule => {
    const { span } = rule;
    const lets = rule.params.flatMap((local, i) => {
      const value = args[i];
      return value === undefined
        ? []
        : [{ kind: "let" as const, local, value: known(value, local, span), span }];
    });
    const params = rule.params.filter((_, i) => args[i] === undefined);
    return { name: rule.name, span, params, body: [...lets, ...rule.body], inputs: rule.inputs };
  });
  return { machine: { ...machine, rules }, actions };
}

/** Throws a `ModelError` if the property or the machine's fairness is too large or has no meaning. */
export function validateTemporal(interpreter: Interpreter, property: Temporal): void {
  groundFormula(interpreter, property.formula);
  splitRules(interpreter, groundFairness(interpreter));
}
