import { matches, not, test, withLets } from "../../core/build.js";
import type { BinaryOp, Expr, Local } from "../../core/expr.js";
import { BOOL } from "../../core/types.js";
import type { TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import { bind, type Scope } from "../names/scope.js";
import { lowerBinding } from "./clauses.js";
import { check } from "./expressions.js";
import { inferOrBroken, lowerTestPattern } from "./patterns.js";
import { hintForThrown, lowerFired } from "./step-predicates.js";

/** A Boolean expression, with the names that its `is` tests bind where it is true. */
export interface Test {
  readonly expr: Expr;
  readonly bound: readonly Local[];
}

/** Lowers a Boolean expression. Errors are reported, not thrown. */
export function lowerCondition(scope: Scope, term: TermSyntax): Test {
  if (term.kind === "is" || (term.kind === "binary" && term.op === "and")) return lowerLogic(scope, term);
  if (term.kind === "fired") return lowerFired(scope, term);
  if (term.kind !== "let") return { expr: check(scope, term, BOOL), bound: [] };
  const binding = lowerBinding(scope, term.binding);
  const { expr, bound } = lowerCondition(bind(scope, binding.bound), term.body);
  return { expr: withLets(binding.lets, expr, term.span), bound };
}

/** `not`, `is`, `and`, `or`, `implies` and `iff`. */
export function lowerLogic(scope: Scope, term: TermSyntaxOf<"not" | "is" | "binary">): Test {
  const { span } = term;
  if (term.kind === "not") return { expr: not(check(scope, term.operand, BOOL), span), bound: [] };
  if (term.kind === "is") {
    const subject = inferOrBroken(scope, term.subject, hintForThrown(scope, term));
    const { pattern, bound } = lowerTestPattern(scope, term.pattern, subject);
    return { expr: matches(subject, pattern, span), bound };
  }
  const { first, links } = chainOf(
    term,
    (link) => link.op === term.op && (link === term || term.op !== "implies"),
  );
  const op = (term.op === "iff" ? "==" : term.op) as BinaryOp;
  let { expr, bound } = lowerCondition(scope, first);
  let inner = op === "and" || op === "implies" ? bind(scope, bound) : scope;
  for (const link of links) {
    const right = lowerCondition(inner, link.right);
    expr = test(op, expr, right.expr, link.span);
    if (op !== "and" || right.bound.length === 0) continue;
    inner = bind(inner, right.bound);
    bound = [...bound, ...right.bound];
  }
  return { expr, bound: op === "and" ? bound : [] };
}

/** Takes `a + b - c` apart from left to right, so that a long chain needs a loop and not a deep stack. */
export function chainOf(
  term: TermSyntax,
  belongs: (link: TermSyntaxOf<"binary">) => boolean,
): { first: TermSyntax; links: TermSyntaxOf<"binary">[] } {
  const links: TermSyntaxOf<"binary">[] = [];
  let first = term;
  for (; first.kind === "binary" && belongs(first); first = first.left) links.push(first);
  return { first, links: links.reverse() };
}
