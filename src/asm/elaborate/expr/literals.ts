/** Tuples, collections and comprehensions. */

import { collection, construct, fold, mapOf } from "../../core/build.js";
import {
  asForm,
  type Collection,
  conforms,
  fieldTypes,
  isCollection,
  withoutOptions,
} from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import { tupleOf } from "../../core/types.js";
import type { TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import type { Scope } from "../names/scope.js";
import { coerce, pairUp, withWidths } from "../typing/unify.js";
import { lowerClauses } from "./clauses.js";
import { infer, inferCommon, inferTowards, inScope } from "./expressions.js";
import { isRecordLiteral, lowerRecord } from "./records.js";

/**
 * The type to give a literal. That is the hint if the literal's own `type` conforms to it, since the hint has bounds.
 */
export function preferring(hint: Type | undefined, type: Type): Type {
  return hint && conforms(type, hint) ? withWidths(hint, type) : type;
}

export function lowerTuple(scope: Scope, term: TermSyntaxOf<"tuple">, hint: Type | undefined): Expr {
  const terms = asForm(withoutOptions(hint), "term");
  if (terms && term.items.length > 1)
    return pairUp(
      term.items.map((item) => coerce(infer(scope, item, terms), terms)),
      terms,
      term.span,
    );
  const wanted = asForm(withoutOptions(hint), "tuple");
  const hints = wanted ? fieldTypes(wanted) : [];
  const fields = term.items.map((item, i) => inferTowards(scope, item, hints[i]));
  return construct(preferring(wanted, tupleOf(fields.map((field) => field.type))), 0, fields, term.span);
}

function wantedCollection(hint: Type | undefined): Collection | undefined {
  const wanted = withoutOptions(hint);
  return isCollection(wanted) ? wanted : undefined;
}

/** The type of a `{...}` or `[...]`. A bag has no brackets of its own: both kinds make a bag where one is expected. */
function collectionType(bracket: string, element: Type, wanted: Collection | undefined): Type {
  const kind = wanted?.kind === "bag" ? "bag" : bracket === "[" ? "seq" : "set";
  return preferring(wanted, { kind, element });
}

/** The hint for the members of a literal. Where a map is expected they are its keys, as in `m - {k}`. */
function memberHint(wanted: Collection | undefined): Type | undefined {
  return wanted?.kind === "map" ? fieldTypes(wanted.element)[0] : wanted?.element;
}

function lowerMembers(
  scope: Scope,
  term: TermSyntax,
  items: readonly TermSyntax[],
  wanted: Collection | undefined,
): Expr {
  const { exprs, type } = inferCommon(inScope(scope, items), memberHint(wanted));
  return collection(collectionType(term.kind === "list" ? "[" : "{", type, wanted), exprs, term.span);
}

export function lowerList(scope: Scope, term: TermSyntaxOf<"list">, hint: Type | undefined): Expr {
  return lowerMembers(scope, term, term.items, wantedCollection(hint));
}

export function lowerBraces(scope: Scope, term: TermSyntaxOf<"braces">, hint: Type | undefined): Expr {
  if (isRecordLiteral(scope, term, withoutOptions(hint)))
    return lowerRecord(scope, term, withoutOptions(hint));
  const wanted = wantedCollection(hint);
  const items = term.entries.flatMap((entry) => (entry.kind === "item" ? [entry.value] : []));
  const pairs = term.entries.filter((entry) => entry.kind === "pair");
  if (pairs.length === 0 && (items.length > 0 || wanted?.kind !== "map"))
    return lowerMembers(scope, term, items, wanted);
  if (items.length > 0) fail("syntax", items[0].span, "every entry of a map needs the form 'key: value'");

  const [keyHint, valueHint] = wanted?.kind === "map" ? fieldTypes(wanted.element) : [];
  const keys = inferCommon(
    inScope(
      scope,
      pairs.map((pair) => pair.key),
    ),
    keyHint,
  );
  const values = inferCommon(
    inScope(
      scope,
      pairs.map((pair) => pair.value),
    ),
    valueHint,
  );
  const type = preferring(wanted, mapOf(keys.type, values.type)) as Collection;
  return collection(
    type,
    keys.exprs.map((key, i) => entryOf(type, key, values.exprs[i])),
    term.span,
  );
}

function entryOf(map: Collection, key: Expr, value: Expr): Expr {
  return construct(map.element, 0, [key, value], { ...key.span, end: value.span.end });
}

export function lowerComprehension(
  scope: Scope,
  term: TermSyntaxOf<"comprehension">,
  hint: Type | undefined,
): Expr {
  if (term.bracket === "(") {
    fail("misplaced-comprehension", term.span, "this comprehension needs something to collect it", {
      help: "put it in { } or [ ], or give it to all, any, sum, count, min or max",
    });
  }
  const wanted = wantedCollection(hint);
  const { clauses, scope: inner } = lowerClauses(scope, term.clauses);
  if (!term.key) {
    const body = inferTowards(inner, term.body, memberHint(wanted));
    return fold("collect", clauses, body, collectionType(term.bracket, body.type, wanted), term.span);
  }
  const [keyHint, valueHint] = wanted?.kind === "map" ? fieldTypes(wanted.element) : [];
  const key = inferTowards(inner, term.key, keyHint);
  const value = inferTowards(inner, term.body, valueHint);
  const type = preferring(wanted, mapOf(key.type, value.type)) as Collection;
  return fold("collect", clauses, entryOf(type, key, value), type, term.span);
}
