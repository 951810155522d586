/** Temporal formulas and fairness for one setting of the parameters, with their quantifiers spelt out. */
import { List, Map as ValueMap } from "immutable";
import type { Clause, Expr, Local } from "../../../asm/core/expr.js";
import type { Machine, Property, Refinement, Rule } from "../../../asm/core/model.js";
import type { Action, Fairness, Temporal, TemporalFormula } from "../../../asm/core/properties.js";
import type { Span } from "../../../asm/core/source.js";
import type { Value } from "../../../asm/core/value.js";
import { boundBy, localsIn, variablesRead } from "../../../asm/core/walk.js";
import { Frame } from "../../../asm/interpret/frame.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import { showMisfit } from "../../../asm/interpret/show.js";
import { cardinality, fits, valuesOf } from "../../../asm/semantics/domain.js";
import { beforeSearch } from "../../../asm/interpret/instantiate.js";
import { reject } from "../../../asm/semantics/instance.js";
import type { Formula } from "../../../temporal/formula.js";
import type { Argument, GroundAction, RuleInstance } from "./actions.js";

const MAX_FORMULA = 20_000;
const MAX_CONSTRAINTS = 1000;
const MAX_INSTANCES = 4000;

/** One binding of the quantifiers around a formula. */
export interface GroundFormula {
  readonly formula: Formula;
  readonly span: Span;
  readonly bound: readonly { readonly local: Local; readonly value: Value }[];
}

/** A part of a formula that has no operator. It has no free names. */
export type Atom =
  | { readonly kind: "condition"; readonly condition: Expr }
  | { readonly kind: "fired" | "enabled"; readonly actions: readonly GroundAction[] };

/** One constraint: a group of a `fair` member, for one binding of its `for`. */
export interface FairActionGroup {
  readonly strength: "weak" | "strong";
  readonly actions: readonly GroundAction[];
  readonly member: Fairness;
  readonly bound: GroundFormula["bound"];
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

function eachInstance(
  interpreter: Interpreter,
  { clauses, overArguments, span }: Extract<TemporalFormula, { kind: "all" | "any" }>,
  frame: Frame,
  visit: (frame: Frame) => void,
): void {
  const types = overArguments
    ? namesOf(clauses).map(({ type }) => interpreter.instance.groundType(type))
    : [];
  if (types.reduce((count, type) => count * cardinality(type), 1) > MAX_FORMULA)
    tooLarge(
      `these patterns must be tried on more than ${MAX_FORMULA.toLocaleString("en-US")} arguments`,
      span,
    );
  eachBinding(interpreter, clauses, frame, span, visit);
}

/** Expands the quantifiers of a formula, which holds if all the `groundFormulas` do. */
export function groundFormula(
  interpreter: Interpreter,
  root: TemporalFormula,
): { groundFormulas: GroundFormula[]; atoms: Atom[] } {
  const atoms: Atom[] = [];
  const numbers = new Map<TemporalFormula, ValueMap<List<Value>, number>>();
  const groundFormulas: GroundFormula[] = [];
  let size = 0;

  /** The atom for this part of the formula, and for the values of the names in its expressions. */
  const atomFor = (
    part: TemporalFormula,
    exprs: readonly Expr[],
    frame: Frame,
    make: () => Atom,
  ): Formula => {
    const key = List(valuesIn(frame, [...localsIn(exprs)]).map(({ value }) => value));
    const own = numbers.get(part) ?? ValueMap<List<Value>, number>().asMutable();
    numbers.set(part, own);
    if (!own.has(key)) own.set(key, atoms.push(make()) - 1);
    return { op: "atom", atom: own.get(key) as number };
  };
  const ground = (formula: TemporalFormula, frame: Frame): Formula => {
    if (++size > MAX_FORMULA) {
      tooLarge(
        `with its quantifiers spelt out, this formula has more than ${MAX_FORMULA.toLocaleString("en-US")} parts`,
        root.span,
      );
    }
    if (formula.kind === "atom") {
      const { condition } = formula;
      return atomFor(formula, [condition], frame, () => ({
        kind: "condition",
        condition: closedIn(frame, condition),
      }));
    }
    if ("actions" in formula) {
      const { kind, actions } = formula;
      const args = actions.flatMap((action) => action.args.filter((arg) => arg !== undefined));
      return atomFor(formula, args, frame, () => ({
        kind,
        actions: groundActions(interpreter, actions, frame),
      }));
    }
    if (formula.kind === "operator") {
      return { op: formula.op, operands: formula.operands.map((operand) => ground(operand, frame)) };
    }
    const operands: Formula[] = [];
    eachInstance(interpreter, formula, frame, (inner) => operands.push(ground(formula.body, inner)));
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
    const added = namesOf(formula.clauses);
    eachInstance(interpreter, formula, frame, (inner) => split(formula.body, inner, [...locals, ...added]));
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

function namesOf(clauses: readonly Clause[]): Local[] {
  return clauses.flatMap((clause) => (clause.kind === "for" ? boundBy(clause.pattern) : []));
}

/** The expression with the frame's values for its free names. */
function closedIn(frame: Frame, expr: Expr): Expr {
  const { span, type } = expr;
  return valuesIn(frame, [...localsIn([expr])]).reduce<Expr>(
    (body, { local, value }) => ({ kind: "let", local, value: known(value, local, span), body, type, span }),
    expr,
  );
}

function groundActions(
  { machine, evaluator, instance }: Interpreter,
  actions: readonly Action[],
  frame: Frame,
): GroundAction[] {
  const argument = (expr: Expr, param: Local): Argument => {
    if (variablesRead([expr])?.size !== 0) return { expr: closedIn(frame, expr) };
    const [value, type] = [evaluator.evaluate(expr, frame), instance.groundType(param.type)];
    return fits(value, type)
      ? { value }
      : reject({ code: "out-of-range", message: showMisfit(value, type), span: expr.span });
  };
  return actions.flatMap(({ rule: name, args }) =>
    machine.rules
      .filter((rule) => rule.name === name)
      .map((rule) => ({ rule, args: args.map((arg, i) => arg && argument(arg, rule.params[i])) })),
  );
}

export function groundFairness(interpreter: Interpreter): FairActionGroup[] {
  const result: FairActionGroup[] = [];
  for (const member of interpreter.machine.fairness) {
    const { clauses, groups, span } = member;
    eachBinding(interpreter, clauses, new Frame({}), span, (frame) => {
      const bound = valuesIn(frame, namesOf(clauses));
      for (const { strength, actions } of groups) {
        const group = { strength, actions: groundActions(interpreter, actions, frame), member, bound };
        if (result.push(group) > MAX_CONSTRAINTS) {
          tooLarge(`this machine has more than ${MAX_CONSTRAINTS} fairness constraints`, span);
        }
      }
    });
  }
  return result;
}

export function actionsIn(parts: readonly (Atom | FairActionGroup)[]): GroundAction[] {
  return parts.flatMap((part) => ("actions" in part ? part.actions : []));
}

/**
 * The same machine with a rule for each value of the arguments that its fairness and these properties tell apart, so
 * that a step's label gives those arguments. `instances` has what each of the new rules stands for. Throws a
 * `ModelError` if a property or the fairness is too large or has no meaning.
 */
export function splitRules(
  interpreter: Interpreter,
  properties: readonly Temporal[],
): { machine: Machine; instances: RuleInstance[] } {
  const { machine, instance } = interpreter;
  const atoms = properties.flatMap(({ formula }) => groundFormula(interpreter, formula).atoms);
  const named = actionsIn([...atoms, ...groundFairness(interpreter)]);
  let room = MAX_INSTANCES;
  const instances = machine.rules.flatMap((rule) => {
    let tuples: RuleInstance["args"][] = [[]];
    rule.params.forEach((param, i) => {
      const isFixed = named.some((action) => action.rule === rule && action.args[i] !== undefined);
      const type = instance.groundType(param.type);
      if (isFixed && tuples.length * cardinality(type) > room) {
        const subject = actionsIn(atoms).length > 0 ? "fairness and the formulas tell" : "fairness tells";
        tooLarge(`${subject} more than ${MAX_INSTANCES} instances of rules apart`, rule.span);
      }
      const values = isFixed ? [...valuesOf(type)] : [undefined];
      tuples = tuples.flatMap((tuple) => values.map((value) => [...tuple, value]));
    });
    room -= tuples.length - 1;
    return tuples.map((args) => ({ rule, args }));
  });
  const rules = instances.map(({ rule, args }): Rule => {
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
  return { machine: { ...machine, rules }, instances };
}

/** Throws what `splitRules` does, for each machine whose fair runs one of these properties is about. */
export function validateTemporal(interpreter: Interpreter, properties: readonly Property[]): void {
  const temporal = properties.filter((property) => property.kind === "temporal");
  const refinements = properties.filter(
    (property) => property.kind === "refinement" && property.keepsFairness,
  );
  if (temporal.length + refinements.length > 0) splitRules(interpreter, temporal);
  for (const refinement of refinements) splitRules(interpreter.abstractOf(refinement as Refinement), []);
}
