/** Checks `temporal` and `fair`. */

import { BRANCHING, LINEAR } from "../../../temporal/formula.js";
import { declared, fold, literal } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Clause, Expr } from "../../core/expr.js";
import type { Rule } from "../../core/model.js";
import type { FairGroup, Fairness, Temporal, TemporalFormula } from "../../core/properties.js";
import type { Span } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import { didYouMean } from "../../core/suggest.js";
import {
  type ActionSyntax,
  type DeclarationOf,
  DISTURBANCES,
  type Qualifier,
  type TermSyntax,
  type TermSyntaxOf,
} from "../../syntax/tree.js";
import { lowerClauses } from "../expr/clauses.js";
import { check } from "../expr/expressions.js";
import { type CheckedMembers, rulesIn } from "../members.js";
import { attempt, giveUp, isInScope, type MachineScope, type Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";

const CONNECTIVES = ["and", "or", "implies", "iff"] as const;

export function lowerTemporal(scope: Scope, syntax: DeclarationOf<"temporal">): Temporal {
  const { clauses, formula: term } = syntax;
  const formula = quantified(scope, "all", clauses, term, term.span);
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
  if (formula.kind === "atom") return [];
  return formula.kind === "operator"
    ? [formula, ...formula.operands.flatMap(operatorsIn)]
    : operatorsIn(formula.body);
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

function isTemporal(scope: Scope, term: TermSyntax): boolean {
  if (term.kind === "not") return isTemporal(scope, term.operand);
  if (term.kind === "binary") {
    const isConnective = CONNECTIVES.some((op) => op === term.op);
    return isConnective && (isTemporal(scope, term.right) || isTemporal(scope, term.left));
  }
  const quantifier = asQuantifier(scope, term);
  return quantifier ? isTemporal(scope, quantifier.body) : asOperator(scope, term) !== undefined;
}

function lowerFormula(scope: Scope, term: TermSyntax): TemporalFormula {
  const { span } = term;
  if (!isTemporal(scope, term)) {
    return { kind: "atom", condition: restrict(scope, "this property", check(scope, term, BOOL)), span };
  }
  const lower = (...terms: readonly TermSyntax[]): TemporalFormula[] =>
    terms.map((part) => lowerFormula(scope, part));
  if (term.kind === "not") return { kind: "operator", op: "not", operands: lower(term.operand), span };
  if (term.kind === "binary") {
    const op = term.op as (typeof CONNECTIVES)[number];
    return { kind: "operator", op, operands: lower(term.left, term.right), span };
  }
  const quantifier = asQuantifier(scope, term);
  if (quantifier) return quantified(scope, quantifier.op, quantifier.clauses, quantifier.body, span);
  const { op, operands } = asOperator(scope, term) as TermSyntaxOf<"temporal">;
  const isBinary = ["until", "leadsto", "AU", "EU"].includes(op);
  if (operands.length !== (isBinary ? 2 : 1)) {
    fail("wrong-arity", span, `'${op}' takes ${isBinary ? "two formulas" : "one formula"}`);
  }
  return { kind: "operator", op, operands: lower(...operands), span };
}

function quantified(
  outer: Scope,
  kind: "all" | "any",
  qualifiers: readonly Qualifier[],
  body: TermSyntax,
  span: Span,
): TemporalFormula {
  const { clauses, scope } = fixedClauses(outer, qualifiers, span);
  return { kind, clauses, body: lowerFormula(scope, body), span };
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
  const rules = rulesIn(members);
  const groups = syntax.groups.map(({ strength, actions }) => ({
    strength,
    actions: actions.flatMap(
      (action) =>
        attempt(scope, () => queuedSteps(members, action) ?? lowerAction(scope, rules, action)) ?? [],
    ),
  }));
  return { ...declared(syntax), clauses, groups };
}

/** `stepwise` stands for every step that the machine can queue, unless a rule has that name. */
function queuedSteps(
  members: CheckedMembers,
  { rule, args }: ActionSyntax,
): FairGroup["actions"] | undefined {
  if (rule.text !== "stepwise" || args || rulesIn(members).some(({ name }) => name === rule.text))
    return undefined;
  return members.queue?.actions.map(({ name }) => ({ rule: name, args: [] }));
}

function lowerAction(
  scope: Scope,
  rules: readonly Rule[],
  { rule: { text, span }, args }: ActionSyntax,
): FairGroup["actions"][number] {
  const { core, members } = scope.machine as MachineScope;
  const rule = rules.find(({ name }) => name === text);
  if (rule === undefined) {
    if (members.some(({ syntax }) => syntax.kind === "rule" && syntax.name.text === text)) giveUp();
    const names = rules.map(({ name }) => name);
    const ofChannel = DISTURBANCES.map((how) => `${how} ${text}`).find((name) => names.includes(name));
    fail("unknown-name", span, `${core.name} has no rule '${text}'`, {
      help: ofChannel ? `did you mean '${ofChannel}'?` : didYouMean(text, names),
    });
  }
  if (args && args.length !== rule.params.length) {
    const count = rule.params.length;
    fail("wrong-arity", span, `'${text}' takes ${count} argument${count === 1 ? "" : "s"}`, {
      help: "write '_' for an argument that may have any value, or leave out the parentheses",
    });
  }
  const lower = (term: TermSyntax, i: number): Expr | undefined =>
    term.kind === "wildcard"
      ? undefined
      : restrict(scope, "an argument in 'fair'", check(scope, term, rule.params[i].type));
  return { rule: text, args: args?.map(lower) ?? [] };
}
