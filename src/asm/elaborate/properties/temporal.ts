/** Checks `temporal` and `fair`. */

import { BRANCHING, LINEAR, type TemporalOperator } from "../../../temporal/formula.js";
import { declared, fold, literal } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Clause } from "../../core/expr.js";
import type { Fairness, Temporal, TemporalFormula } from "../../core/properties.js";
import type { Span } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import type { DeclarationOf, Qualifier, TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import { lowerClauses } from "../expr/clauses.js";
import { check } from "../expr/expressions.js";
import type { CheckedMembers } from "../members.js";
import { attempt, bind, isInScope, type Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { lowerActions, lowerMatchedActions } from "./actions.js";

const CONNECTIVES = ["and", "or", "implies", "iff"] as const;

export function lowerTemporal(
  scope: Scope,
  members: CheckedMembers,
  syntax: DeclarationOf<"temporal">,
): Temporal {
  const { clauses, formula: term } = syntax;
  const formula = quantified(scope, members, "all", clauses, term, term.span);
  const operators = operatorsIn(formula);
  const [linear, branching] = [LINEAR, BRANCHING].map((logic) =>
    operators.find(({ op }) => logic.some((other) => other === op)),
  );
  if (linear && branching) {
    fail("mixed-logics", branching.span, `'${branching.op}' is of CTL, but this formula also uses LTL`, {
      help: "write the whole formula in one of the two",
      note: { message: `'${linear.op}' is of LTL`, span: linear.span },
    });
  }
  if (!linear && !branching) {
    fail("not-temporal", term.span, "this formula has no temporal operator", {
      help: "for a condition on every state, write 'invariant'",
    });
  }
  return { ...declared(syntax), kind: "temporal", formula };
}

function operatorsIn(formula: TemporalFormula): Extract<TemporalFormula, { kind: "operator" }>[] {
  if (formula.kind === "operator") return [formula, ...formula.operands.flatMap(operatorsIn)];
  return "body" in formula ? operatorsIn(formula.body) : [];
}

/** `next(x)` and `AU(p, q)` are operators unless the model gives the name a meaning. */
function asOperator(scope: Scope, term: TermSyntax): TermSyntaxOf<"temporal"> | undefined {
  if (term.kind === "temporal") return term;
  if (term.kind !== "call" || term.callee.kind !== "name") return undefined;
  const { text } = term.callee;
  const op = [...LINEAR, ...BRANCHING].find((word) => word === text);
  return op && !isInScope(scope, text)
    ? { kind: "temporal", op, operands: term.args, span: term.span }
    : undefined;
}

function asQuantifier(
  scope: Scope,
  term: TermSyntax,
): (TermSyntaxOf<"comprehension"> & { op: "all" | "any" }) | undefined {
  if (term.kind !== "call" || term.callee.kind !== "name" || term.args.length !== 1) return undefined;
  const [op, [argument]] = [term.callee.text, term.args];
  const isFold = (op === "all" || op === "any") && !isInScope(scope, op);
  return isFold && argument.kind === "comprehension" && !argument.key ? { ...argument, op } : undefined;
}

/** Whether the term is more than a condition on one state. */
function isTemporal(scope: Scope, term: TermSyntax): boolean {
  if (term.kind === "fired" || term.kind === "enabled") return true;
  if (term.kind === "not") return isTemporal(scope, term.operand);
  if (term.kind === "binary") {
    const isConnective = CONNECTIVES.some((op) => op === term.op);
    return isConnective && (isTemporal(scope, term.right) || isTemporal(scope, term.left));
  }
  const quantifier = asQuantifier(scope, term);
  return quantifier ? isTemporal(scope, quantifier.body) : asOperator(scope, term) !== undefined;
}

/** A formula in which patterns bind names. `clauses` go through the arguments that match, and `scope` has the names. */
interface OpenFormula {
  readonly formula: TemporalFormula;
  readonly clauses: readonly Clause[];
  readonly scope: Scope;
}

/** Quantifies `body` over the arguments that its patterns match, if it has any. */
function closed(kind: "all" | "any", clauses: readonly Clause[], body: TemporalFormula): TemporalFormula {
  return clauses.length === 0 ? body : { kind, clauses, body, overArguments: true, span: body.span };
}

/** As with `is`, the names that a pattern binds reach to the right of an `and`. */
function lowerOpen(scope: Scope, members: CheckedMembers, term: TermSyntax): OpenFormula {
  const { span } = term;
  if (term.kind === "fired" || term.kind === "enabled") {
    const { actions, clauses, bound } = lowerMatchedActions(scope, members, term);
    const formula = { kind: term.kind, actions, span };
    return bound.length === 0
      ? { formula: closed("any", clauses, formula), clauses: [], scope }
      : { formula, clauses, scope: bind(scope, bound) };
  }
  if (term.kind !== "binary" || term.op !== "and" || !isTemporal(scope, term))
    return { formula: lowerFormula(scope, members, term), clauses: [], scope };
  const left = lowerOpen(scope, members, term.left);
  const right = lowerOpen(left.scope, members, term.right);
  return {
    formula: { kind: "operator", op: "and", operands: [left.formula, right.formula], span },
    clauses: [...left.clauses, ...right.clauses],
    scope: right.scope,
  };
}

function lowerFormula(scope: Scope, members: CheckedMembers, term: TermSyntax): TemporalFormula {
  const { span } = term;
  if (!isTemporal(scope, term)) {
    return { kind: "atom", condition: restrict(scope, "this property", check(scope, term, BOOL)), span };
  }
  if (term.kind === "fired" || term.kind === "enabled" || (term.kind === "binary" && term.op === "and")) {
    const { clauses, formula } = lowerOpen(scope, members, term);
    return closed("any", clauses, formula);
  }
  const quantifier = asQuantifier(scope, term);
  if (quantifier) return quantified(scope, members, quantifier.op, quantifier.clauses, quantifier.body, span);
  const { op, operands } = operationOf(scope, term);
  if (op !== "implies" && op !== "leadsto")
    return {
      kind: "operator",
      op,
      operands: operands.map((part) => lowerFormula(scope, members, part)),
      span,
    };
  const premise = lowerOpen(scope, members, operands[0]);
  const conclusion = lowerFormula(premise.scope, members, operands[1]);
  return closed("all", premise.clauses, {
    kind: "operator",
    op,
    operands: [premise.formula, conclusion],
    span,
  });
}

function operationOf(
  scope: Scope,
  term: TermSyntax,
): { op: TemporalOperator; operands: readonly TermSyntax[] } {
  if (term.kind === "not") return { op: "not", operands: [term.operand] };
  if (term.kind === "binary")
    return { op: term.op as (typeof CONNECTIVES)[number], operands: [term.left, term.right] };
  const { op, operands } = asOperator(scope, term) as TermSyntaxOf<"temporal">;
  const isBinary = ["until", "leadsto", "AU", "EU"].includes(op);
  if (operands.length !== (isBinary ? 2 : 1)) {
    fail("wrong-arity", term.span, `'${op}' takes ${isBinary ? "two formulas" : "one formula"}`);
  }
  return { op, operands };
}

function quantified(
  outer: Scope,
  members: CheckedMembers,
  kind: "all" | "any",
  qualifiers: readonly Qualifier[],
  body: TermSyntax,
  span: Span,
): TemporalFormula {
  const { clauses, scope } = fixedClauses(outer, qualifiers, span);
  return { kind, clauses, body: lowerFormula(scope, members, body), span };
}

function fixedClauses(
  outer: Scope,
  qualifiers: readonly Qualifier[],
  span: Span,
): { clauses: Clause[]; scope: Scope } {
  const lowered = lowerClauses(outer, qualifiers);
  restrict(outer, "a quantifier over runs", fold("all", lowered.clauses, literal(true, span), BOOL, span));
  return lowered;
}

export function lowerFairness(
  outer: Scope,
  members: CheckedMembers,
  syntax: DeclarationOf<"fair">,
): Fairness {
  const { clauses, scope } = fixedClauses(outer, syntax.clauses, syntax.name.span);
  const groups = syntax.groups.map(({ strength, actions }) => ({
    strength,
    actions: actions.flatMap((action) => attempt(scope, () => lowerActions(scope, members, action)) ?? []),
  }));
  return { ...declared(syntax), clauses, groups };
}
