/** Copies of a machine that take the steps which its bounds cut. */
import { binary, conditional, literal, read, test } from "../../asm/core/build.js";
import type { DataRefinement } from "../../asm/core/data-refinement.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Machine, Property, Refinement, Rule, Variable } from "../../asm/core/model.js";
import type { Inclusion, NonInterference } from "../../asm/core/properties.js";
import type { Stmt } from "../../asm/core/stmt.js";
import { BOOL, INT } from "../../asm/core/types.js";
import { cutsRealStates } from "./cuts.js";

/** A property that compares runs, so that no condition on one cut state or step can stand for it. */
export type RunComparison = Refinement | Inclusion | DataRefinement | NonInterference;

/** How many steps past its bounds trace inclusion follows the abstract machine, which may be endless without them. */
const ABSTRACT_STEPS = 16;

export function isComparison(property: Property): property is RunComparison {
  return ["refinement", "inclusion", "contract", "noninterference"].includes(property.kind);
}

/** The machine with the steps that its bounds cut, and with this property alone. A diagram may run on to its end. */
export function withCutSteps(machine: Machine, property: RunComparison): Machine {
  const steps = property.kind === "refinement" ? property.concreteSteps : 1;
  return { ...pastBounds(machine, steps), properties: [withAbstractPastBounds(property)] };
}

/** Lets the abstract machine match a cut step by one that its own bounds cut. */
function withAbstractPastBounds(property: RunComparison): RunComparison {
  switch (property.kind) {
    case "refinement":
      // Divergence and fairness have a caveat of their own.
      return {
        ...property,
        abstract: withoutBounds(property.abstract),
        mayDiverge: true,
        keepsFairness: false,
      };
    case "inclusion":
      return { ...property, abstract: pastBounds(property.abstract, ABSTRACT_STEPS) };
    case "contract": {
      // Outside its bounds the abstract machine promises nothing, and so meets no error.
      const { abstract } = property.relation;
      const guard: Stmt = { kind: "require", condition: isWithinBounds(abstract), span: abstract.span };
      const rules = abstract.rules.map((rule) => ({ ...rule, body: [guard, ...rule.body] }));
      const relation = { ...property.relation, abstract: { ...withoutBounds(abstract), rules } };
      return { ...property, relation };
    }
    case "noninterference":
      return property;
  }
}

function withoutBounds(machine: Machine): Machine {
  return { ...machine, bounds: machine.bounds.filter((bound) => !cutsRealStates(bound)) };
}

function isWithinBounds({ bounds, span }: Machine): Expr {
  const operand = bounds
    .filter(cutsRealStates)
    .reduce((all, { condition }) => test("and", all, condition, span), literal(true, span));
  return { kind: "holds", operand, type: BOOL, span };
}

/**
 * The machine whose runs go on for `steps` steps, from the first that a bound would cut. After those, every rule has
 * just one step, which a `horizon` bound cuts. So no rule counts as disabled there, and none meets an error.
 */
function pastBounds(machine: Machine, steps: number): Machine {
  if (!machine.bounds.some(cutsRealStates)) return machine;
  const { span } = machine;
  const [zero, one, limit] = [0, 1, steps].map((value) => literal(value, span));
  // This variable counts the steps that a run has taken since its first state outside the bounds.
  const variable: Variable = {
    name: "",
    span,
    params: [],
    type: { kind: "int", range: { low: zero, high: limit } },
    initial: zero,
    hidden: true,
  };
  const before = read(variable, [], span);
  const isInside = test("and", test("==", before, zero, span), isWithinBounds(machine), span);
  const after = conditional(isInside, zero, binary("+", before, one, INT, span), span);
  const count: Stmt = { kind: "update", variable, args: [], path: [], op: "set", value: after, span };
  const goesOn = test("<", after, limit, span);
  const limited = (rule: Rule): Rule => ({
    ...rule,
    inputs: undefined,
    body: [count, { kind: "if", condition: goesOn, then: rule.body, else: [], span }],
  });
  const horizon = { name: "", span, horizon: true, condition: test("<", before, limit, span) };
  return {
    ...machine,
    variables: [variable, ...machine.variables],
    rules: machine.rules.map(limited),
    bounds: [...withoutBounds(machine).bounds, horizon],
  };
}
