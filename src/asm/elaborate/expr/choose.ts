/**
 * `choose x in S with p` as an expression: the one member that fits. It is lowered to a lookup in a map that puts
 * every fitting member under the same key. Two values for one key are an error, so the order of the members is of no
 * consequence.
 */

import {
  binary,
  construct,
  fold,
  literal,
  mapOf,
  matches,
  somePattern,
  temporary,
  unwrap,
  use,
} from "../../core/build.js";
import { isCollection } from "../../core/data-types.js";
import type { Arm, Clause, Expr, Type } from "../../core/expr.js";
import { type Span, textOf } from "../../core/source.js";
import { BOOL, optionOf, tupleOf } from "../../core/types.js";
import type { TermSyntaxOf } from "../../syntax/tree.js";
import { hintFrom } from "../generics/hints.js";
import { giveUp, type Scope } from "../names/scope.js";
import { unify } from "../typing/unify.js";
import { lowerClauses } from "./clauses.js";
import { infer } from "./expressions.js";

export function lowerChoose(scope: Scope, term: TermSyntaxOf<"choose">, hint: Type | undefined): Expr {
  const { span } = term;
  const { clauses, member, domain } = withMemberBound(lowerClauses(scope, term.clauses).clauses, span);
  const key = literal(true, span);
  const entry = construct(tupleOf([BOOL, member.type]), 0, [key, member], span);
  const source = textOf(domain.span);
  const all = {
    ...fold("collect", clauses, entry, mapOf(BOOL, member.type), span),
    message: `several members of ${source} fit`,
  };
  const found = binary("lookup", all, key, optionOf(member.type), span);
  if (!term.otherwise) return unwrap(found, span, `no member of ${source} fits`);

  const local = temporary(member.type);
  const otherwise = infer(
    scope,
    term.otherwise,
    hint ?? hintFrom(scope, term.otherwise, member.type, domain),
  );
  const { exprs, type } = unify([use(local, span), otherwise], member.type);
  const arms: Arm<Expr>[] = [
    { pattern: somePattern({ kind: "bind", local }), body: exprs[0] },
    { pattern: { kind: "any" }, body: exprs[1] },
  ];
  return { kind: "match", subject: found, arms, type, span };
}

/** The clauses, changed so that their generator has a name for the whole member. */
function withMemberBound(
  clauses: readonly Clause[],
  span: Span,
): { clauses: Clause[]; member: Expr; domain: Expr } {
  const at = clauses.findIndex(({ kind }) => kind === "for");
  const { pattern, domain } = clauses[at] as Clause & { kind: "for" };
  if (!isCollection(domain.type)) giveUp();
  if (pattern.kind === "bind") return { clauses: [...clauses], member: use(pattern.local, span), domain };
  const local = temporary(domain.type.element);
  const named = clauses.toSpliced(
    at,
    1,
    { kind: "for", pattern: { kind: "bind", local }, domain },
    { kind: "filter", condition: matches(use(local, span), pattern, span) },
  );
  return { clauses: named, member: use(local, span), domain };
}
