/** Lowers `agreement` to an invariant. */

import { declared, fold, literal, read, test } from "../../core/build.js";
import { fieldTypes } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Clause, Expr, Pattern } from "../../core/expr.js";
import type { Condition, Variable } from "../../core/model.js";
import { BOOL, INT } from "../../core/types.js";
import { comparedBy } from "../../core/walk.js";
import type { DeclarationOf, TermSyntax } from "../../syntax/tree.js";
import { lowerCondition } from "../expr/conditions.js";
import { bindersIn, type LoweredPattern, lowerPattern } from "../expr/patterns.js";
import { namesFields } from "../names/field-names.js";
import { occurrenceOf, referenceOf, requireArity } from "../names/resolve.js";
import { bind, giveUp, type Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { countsOf, eventAt } from "./events.js";

/**
 * The invariant that each claim in its event's history has a matching earlier event. Histories only grow, and nothing
 * else in an agreement reads the state. So if a claim is matched in every state, it was matched when it was made.
 */
export function lowerAgreement(scope: Scope, syntax: DeclarationOf<"agreement">): Condition {
  const span = { ...syntax.claim.span, end: syntax.earlier.span.end };
  const history = (term: TermSyntax, counted: boolean): Expr => {
    const event = eventAt(scope, term);
    return read(counted ? (countsOf(scope, event) as Variable) : event, [], term.span);
  };
  const own = lowerSides(scope, syntax, history(syntax.claim, false));
  const partners: Clause = {
    kind: "for",
    pattern: own.earlier,
    domain: history(syntax.earlier, syntax.injective),
  };
  let matched = fold("any", [partners], literal(true, span), BOOL, span);
  if (syntax.injective) {
    requireDisjoint(syntax.earlier, own.earlier);
    // Two claims accept either the same events or none in common. So each claim has an event of its own just if every
    // such class has as many events as claims.
    const rival = lowerSides(scope, syntax, history(syntax.claim, true));
    const wanted = comparedBy(lowerOccurrence(own.scope, syntax.earlier).pattern);
    const alike = comparedBy(rival.earlier).map((value, i): Clause => ({
      kind: "filter",
      condition: test("==", value, wanted[i], span),
    }));
    const count = (clauses: Clause[], side: TermSyntax): Expr =>
      fold("sum", clauses, literal(1, side.span), INT, side.span);
    matched = test(
      "<=",
      count([...rival.claims, ...alike], syntax.claim),
      count([partners], syntax.earlier),
      span,
    );
  }
  const condition = fold("all", own.claims, matched, BOOL, span);
  return { ...declared(syntax), kind: "invariant", claim: "agreement", condition };
}

/** The clauses that go through the claims in `domain`, and the pattern of the event that each calls for. */
function lowerSides(
  outer: Scope,
  syntax: DeclarationOf<"agreement">,
  domain: Expr,
): { claims: Clause[]; earlier: Pattern; scope: Scope } {
  const { abortCount } = outer.checker.report;
  const { pattern, bound } = lowerOccurrence(outer, syntax.claim);
  const claims: Clause[] = [{ kind: "for", pattern, domain }];
  let scope = bind(outer, bound);
  if (syntax.condition) {
    const filter = lowerCondition(scope, syntax.condition);
    claims.push({ kind: "filter", condition: restrict(scope, "an agreement", filter.expr) });
    scope = bind(scope, filter.bound);
  }
  const hiding = bindersIn(syntax.earlier).find(({ text }) => scope.locals.has(text));
  if (hiding) {
    fail(
      "duplicate-name",
      hiding.span,
      `'${hiding.text}' is bound twice, so the two events need not agree on it`,
      {
        help: `to compare with the first, write '${hiding.text}' without '?'`,
      },
    );
  }
  const earlier = lowerOccurrence(scope, syntax.earlier).pattern;
  if (outer.checker.report.abortCount > abortCount) giveUp();
  restrict(scope, "an agreement", [pattern, earlier].flatMap(comparedBy));
  return { claims, earlier, scope };
}

function lowerOccurrence(scope: Scope, term: TermSyntax): LoweredPattern {
  const type = occurrenceOf(eventAt(scope, term));
  const reference = referenceOf(term);
  if (!namesFields(reference.args)) requireArity({ ...reference, span: term.span }, fieldTypes(type).length);
  if (reference.args.length === 0) return { pattern: { kind: "any" }, bound: [] };
  return lowerPattern(scope, term, type);
}

function requireDisjoint(term: TermSyntax, pattern: Pattern): void {
  if (pattern.kind === "any" || pattern.kind === "equal") return;
  if (pattern.kind === "construct") return pattern.fields.forEach((part) => requireDisjoint(term, part));
  if (pattern.kind === "sequence") return pattern.items.forEach((part) => requireDisjoint(term, part));
  fail("misplaced-pattern", term.span, "after 'after', an injective agreement cannot use '?' or '|'", {
    help: "each field is compared with a value, or ignored with '_'",
  });
}
