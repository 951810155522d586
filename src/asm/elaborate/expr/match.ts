import { construct, unwrap } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Pattern, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { NONE, optionOf } from "../../core/types.js";
import type { CaseSyntax, TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import { attempt, bind, giveUp, type Scope } from "../names/scope.js";
import { missingCase } from "../typing/exhaustive.js";
import { inferCommon } from "./expressions.js";
import { inferOrBroken, lowerPattern } from "./patterns.js";

interface MatchHead {
  readonly subject: Expr;
  /** Each arm's pattern, and the scope of its body. */
  readonly arms: readonly { readonly pattern: Pattern; readonly scope: Scope }[];
  /**
   * Whether to add an arm that fails. The written arms cover the subject's range, but a value that is not stored may
   * lie outside it.
   */
  readonly needsFallback: boolean;
}

/**
 * Lowers the subject and patterns of a `match` expression or statement, and checks that they are exhaustive. Errors
 * are reported, not thrown.
 */
export function lowerMatchHead(
  scope: Scope,
  match: { subject: TermSyntax; arms: readonly CaseSyntax<unknown>[]; span: Span },
): MatchHead {
  const { report } = scope.checker;
  const { abortCount } = report;
  const subject = inferOrBroken(scope, match.subject);
  const arms = match.arms.map((arm) => {
    const { pattern, bound } = lowerPattern(scope, arm.pattern, subject.type, { source: subject });
    return { pattern, scope: bind(scope, bound) };
  });
  const patterns = arms.map((arm) => arm.pattern);
  const span = { ...match.span, end: match.subject.span.end };
  const needsFallback = attempt(scope, () => {
    if (report.abortCount > abortCount || missingCase(patterns, subject.type, span, false) === undefined)
      return false;
    const missing = missingCase(patterns, subject.type, span, true);
    if (missing === undefined) return true;
    const message =
      missing === "_" ? "this match does not cover every value" : `this match does not cover '${missing}'`;
    return fail("not-exhaustive", span, message, { help: `add an arm '${missing} => ...'` });
  });
  return { subject, arms, needsFallback: needsFallback ?? false };
}

export function lowerMatch(scope: Scope, term: TermSyntaxOf<"match">, hint: Type | undefined): Expr {
  const head = lowerMatchHead(scope, term);
  if (head.arms.length === 0) giveUp();
  const { exprs, type } = inferCommon(
    head.arms.map((arm, i) => ({ scope: arm.scope, term: term.arms[i].body })),
    hint,
  );
  const arms = head.arms.map(({ pattern }, i) => ({ pattern, body: exprs[i] }));
  if (head.needsFallback) {
    const { span } = head.subject;
    arms.push({ pattern: { kind: "any" }, body: unwrap(construct(optionOf(type), NONE, [], span), span) });
  }
  return { kind: "match", subject: head.subject, arms, type, span: term.span };
}
