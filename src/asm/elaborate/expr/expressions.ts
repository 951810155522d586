/** The entry points for expressions, `infer` and `check`, and the dispatch on their kinds. */

import { conditional, literal, setOf, withLets } from "../../core/build.js";
import { withoutOptions } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import { assertNever } from "../../core/source.js";
import { INT, isTerm, NEVER } from "../../core/types.js";
import type { TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import { namesGenericType, needForHintOfGeneric, usesGeneric } from "../generics/hints.js";
import { namesConstructor } from "../names/constructor-names.js";
import { misplacedField } from "../names/field-names.js";
import { referenceOf, resolve } from "../names/resolve.js";
import {
  attempt,
  bind,
  BROKEN,
  entitiesNamed,
  giveUp,
  placeholder,
  type Scope,
  unionsWith,
} from "../names/scope.js";
import { narrow, negation } from "../typing/machine-integers.js";
import { coerce, convert, join, unify, withWidths } from "../typing/unify.js";
import { denotesType, domainOf, limitSize, resolveType } from "../typing/written-types.js";
import { lowerField, lowerIndex, lowerUnwrap } from "./access.js";
import { lowerChoose } from "./choose.js";
import { lowerBinding } from "./clauses.js";
import { lowerCondition, lowerLogic } from "./conditions.js";
import { lowerBraces, lowerComprehension, lowerList, lowerTuple } from "./literals.js";
import { lowerMatch } from "./match.js";
import {
  isArithmetic,
  isBitwise,
  lowerArithmetic,
  lowerBitOr,
  lowerBitwise,
  lowerComparison,
} from "./operators.js";
import { lowerReference } from "./references.js";
import { lowerFired } from "./step-predicates.js";
import { mayBeWhole } from "./whole-vars.js";

/**
 * Lowers an expression. `hint` is the type that the context would like: it settles what `{}`, `none` or a shared
 * variant means, but the result may have another type.
 */
export function infer(scope: Scope, term: TermSyntax, hint?: Type): Expr {
  const expr = lower(scope, term, hint);
  if (expr.type === BROKEN) giveUp();
  limitSize(scope, expr.type, term.span);
  return expr;
}

/**
 * Lowers an expression that must have `type`, and wraps the numbers that go into machine integers. Errors are
 * reported, not thrown.
 */
export function check(scope: Scope, term: TermSyntax, type: Type): Expr {
  return narrow(checkKey(scope, term, type), type);
}

/** Like `check`, but nothing wraps. This is for a value that is only looked up, such as a map's key. */
export function checkKey(scope: Scope, term: TermSyntax, type: Type): Expr {
  const expr = attempt(scope, () => (type === BROKEN ? giveUp() : coerce(infer(scope, term, type), type)));
  return expr ?? placeholder(type, term.span);
}

/** Lowers an expression, and lifts it to `hint` if it can be. */
export function inferTowards(scope: Scope, term: TermSyntax, hint: Type | undefined): Expr {
  const expr = infer(scope, term, hint);
  return (hint && convert(expr, hint)) ?? expr;
}

interface Scoped {
  readonly scope: Scope;
  readonly term: TermSyntax;
}

/**
 * Lowers expressions that should have one type. The one that needs a hint least goes first, and its type is the hint
 * for the rest.
 */
export function inferAlike(items: readonly Scoped[], hint?: Type): Expr[] {
  if (items.length === 0) return [];
  const needs = items.map(({ scope, term }) => needForHint(scope, term));
  const first = needs.indexOf(needs.reduce((a, b) => Math.min(a, b)));
  const guide = attempt(items[first].scope, () => infer(items[first].scope, items[first].term, hint));
  const lowerWith = (i: number, guiding: Type | undefined): Expr | undefined => {
    const { scope, term } = items[i];
    // Where terms are expected, the type of one atom is no hint for the terms beside it.
    const wanted = isTerm(withoutOptions(hint)) ? hint : guiding;
    return guide || needs[i] < 2 ? attempt(scope, () => infer(scope, term, wanted)) : undefined;
  };
  // A generic may take a range from its hint. So it goes last, and gets only the bounds that the others agree on.
  const isLate = items.map(({ scope, term }, i) => i !== first && usesGeneric(scope, term));
  const exprs = items.map((_, i) =>
    i === first ? guide : isLate[i] ? undefined : lowerWith(i, guide?.type),
  );
  const late = [...items.keys()].filter((i) => isLate[i]).sort((i, j) => needs[i] - needs[j]);
  const { bounds } = items[first].scope.checker.instances;
  let agreed =
    guide && late.length > 0
      ? bounds.sharedWith(bounds.takenFrom(guide, guide.type), exprs, hint)
      : undefined;
  for (const i of late) {
    exprs[i] = lowerWith(i, agreed);
    agreed &&= bounds.sharedWith(agreed, [exprs[i]]);
  }
  return exprs.every((expr) => expr !== undefined) ? exprs : giveUp();
}

/** Like `inferAlike`, and converts the results to their common type. That is `hint`, if they all convert to it. */
export function inferCommon(items: readonly Scoped[], hint?: Type): { exprs: Expr[]; type: Type } {
  const exprs = inferAlike(items, hint);
  const converted = exprs.map((expr) => hint && convert(expr, hint));
  if (!hint || !converted.every((expr) => expr !== undefined)) return unify(exprs, NEVER);
  const [first = hint, ...others] = exprs.map((expr) => withWidths(hint, expr.type));
  return {
    exprs: converted,
    type: withWidths(
      hint,
      others.reduce((a, b) => join(a, b) ?? a, first),
    ),
  };
}

export function inScope(scope: Scope, terms: readonly TermSyntax[]): Scoped[] {
  return terms.map((term) => ({ scope, term }));
}

/** 0 for a term with a type of its own, 1 for one that a hint may change, and 2 for one that needs a hint. */
export function needForHint(scope: Scope, term: TermSyntax): number {
  const need = (inner: TermSyntax): number => needForHint(scope, inner);
  const most = (terms: readonly TermSyntax[]): number =>
    terms.reduce((max, inner) => Math.max(max, need(inner)), 1);
  const least = (terms: readonly TermSyntax[]): number => (terms.some((inner) => need(inner) < 2) ? 1 : 2);
  switch (term.kind) {
    case "name":
    case "member":
    case "call": {
      const { head, args } = referenceOf(term);
      const generic = needForHintOfGeneric(scope, term);
      if (generic !== undefined) return generic;
      if (head.kind !== "name" || (scope.locals.has(head.text) && args.length === 0)) return 0;
      const entities = entitiesNamed(scope, head.text).length;
      const unions = unionsWith(scope, head.text).length;
      if (head.text === "none" || unions > 1) return 2;
      if (namesConstructor(scope, head.text, args.length)) return most(args);
      if (entities > 0) return unions || Number(args.length === 0 && mayBeWhole(scope, head.text));
      if (head.text === "some") return most(args);
      return unions === 0 && args.length === 0 ? 1 : 0;
    }
    case "tuple":
      return most(term.items);
    case "list":
      return least(term.items);
    case "braces": {
      if (term.type && !namesGenericType(scope, term.type)) return 0;
      const values = term.entries.flatMap((entry) => ("value" in entry ? [entry.value] : []));
      return !term.type && term.entries.every((entry) => entry.kind === "item")
        ? least(values)
        : most(values);
    }
    case "comprehension":
    case "match":
    case "choose":
    case "let":
      return 1;
    case "if":
      return Math.min(need(term.branches[0].body), need(term.otherwise));
    case "binary":
      return isArithmetic(term)
        ? Math.min(need(term.right), term.left.kind === "binary" ? 1 : need(term.left))
        : 0;
    default:
      return 0;
  }
}

function lower(scope: Scope, term: TermSyntax, hint: Type | undefined): Expr {
  const { span } = term;
  switch (term.kind) {
    case "literal":
      return literal(term.value, span);
    case "name":
    case "member":
    case "call":
      return lowerNamed(scope, term, hint);
    case "index":
      return lowerIndex(scope, infer(scope, term.target), term);
    case "unwrap":
      return lowerUnwrap(infer(scope, term.operand), span);
    case "negate":
      return negation(check(scope, term.operand, INT), span);
    case "fired":
      return lowerFired(scope, term).expr;
    case "not":
    case "is":
      return lowerLogic(scope, term).expr;
    case "binary":
      if (isArithmetic(term)) return lowerArithmetic(scope, term, hint);
      if (isBitwise(term)) return lowerBitwise(scope, term);
      return ["and", "or", "implies", "iff"].includes(term.op)
        ? lowerLogic(scope, term).expr
        : lowerComparison(scope, term);
    case "range":
      if (!term.low || !term.high) fail("open-range", span, "this range needs both its ends");
      return {
        kind: "range",
        low: check(scope, term.low, INT),
        high: check(scope, term.high, INT),
        type: setOf(INT),
        span,
      };
    case "if":
      return lowerIf(scope, term, hint);
    case "match":
      return lowerMatch(scope, term, hint);
    case "choose":
      return lowerChoose(scope, term, hint);
    case "let": {
      const { lets, bound } = lowerBinding(scope, term.binding);
      return withLets(lets, infer(bind(scope, bound), term.body, hint), span);
    }
    case "tuple":
      // `(A, B)` is the set of all pairs only where a set is wanted; elsewhere it is a pair of sets.
      if (hint?.kind === "set" && denotesType(scope, term)) return domainOf(resolveType(scope, term), span);
      return lowerTuple(scope, term, hint);
    case "list":
      return lowerList(scope, term, hint);
    case "braces":
      return lowerBraces(scope, term, hint);
    case "comprehension":
      return lowerComprehension(scope, term, hint);
    case "generic":
      return denotesType(scope, term)
        ? domainOf(resolveType(scope, term), span)
        : lowerNamed(scope, term, hint);
    case "optional":
      return domainOf(resolveType(scope, term), span);
    case "temporal":
      return fail("misplaced-operator", span, `'${term.op}' cannot stand inside an expression`, {
        help: "join temporal formulas with 'not', 'and', 'or', 'implies', 'iff', 'all' and 'any'",
      });
    case "enabled":
      return fail("misplaced-operator", span, `'enabled ${term.rule.text}' cannot stand in an expression`, {
        help: `it is a temporal formula, as in 'temporal Name: always (condition implies enabled ${term.rule.text})'`,
      });
    case "either":
      return lowerBitOr(scope, term);
    case "named":
    case "rest":
      return misplacedField(term);
    case "wildcard":
    case "binder":
      return fail("misplaced-pattern", span, "a pattern cannot stand here", {
        help: "to test a value against a pattern, write 'value is pattern'",
      });
    default:
      return assertNever(term);
  }
}

function lowerNamed(
  scope: Scope,
  term: TermSyntaxOf<"name" | "member" | "call" | "generic">,
  hint: Type | undefined,
): Expr {
  const reference = referenceOf(term);
  const meaning = resolve(scope, reference, hint);
  if (meaning) return lowerReference(scope, meaning, { ...reference, span: term.span, hint });
  if (term.kind === "member") return lowerField(infer(scope, term.target), term);
  return fail("not-callable", reference.head.span, "a value has no methods", {
    help: "write 'size(s)', 'x in s' or 's + {x}'",
  });
}

function lowerIf(scope: Scope, term: TermSyntaxOf<"if">, hint: Type | undefined): Expr {
  const tests = term.branches.map((branch) => lowerCondition(scope, branch.condition));
  const bodies = term.branches.map((branch, i) => ({
    scope: bind(scope, tests[i].bound),
    term: branch.body,
  }));
  const { exprs, type } = inferCommon([...bodies, { scope, term: term.otherwise }], hint);
  return term.branches.reduceRight<Expr>(
    (otherwise, { span }, i) => ({ ...conditional(tests[i].expr, exprs[i], otherwise, span), type }),
    exprs[tests.length],
  );
}
