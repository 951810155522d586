/**
 * AsmetaL's values in the core. A term that can be `undef` has an optional type, and so can a part of a tuple. What
 * a collection holds, and the parts of a stored tuple, are always defined.
 */
import {
  collection,
  conditional,
  construct,
  field,
  literal,
  not,
  sharing,
  test,
  unwrap,
} from "../core/build.js";
import { asForm, type Collection, contentOf, fieldTypes, isCollection } from "../core/data-types.js";
import { fail } from "../core/diagnostics.js";
import type { Expr, Type } from "../core/expr.js";
import type { Span } from "../core/source.js";
import { INT, NEVER, NONE, optionOf, SOME, tupleOf } from "../core/types.js";
import type { Data, Value } from "../core/value.js";
import { itemsOf } from "../semantics/domain.js";

export function undefinable(type: Type): Type {
  return contentOf(type) ? type : optionOf(type, "undef");
}

export function undef(span: Span, type: Type = NEVER): Expr {
  return construct(undefinable(type), NONE, [], span);
}

export function canBeUndef({ type }: Pick<Expr, "type">): boolean {
  return contentOf(type) !== undefined;
}

export function tupleParts(type: Type): Type[] | undefined {
  const tuple = asForm(type, "tuple");
  return tuple && fieldTypes(tuple);
}

/** The type without `undef`, also in its parts. */
export function defined(type: Type): Type {
  const content = contentOf(type) ?? type;
  const parts = tupleParts(content);
  return parts ? tupleOf(parts.map(defined)) : content;
}

/** The type that has the values of both, if there is one. */
export function join(a: Type, b: Type): Type | undefined {
  if (a === b || b.kind === "never") return a;
  if (a.kind === "never") return b;
  if (contentOf(a) || contentOf(b)) {
    const content = join(contentOf(a) ?? a, contentOf(b) ?? b);
    return content && undefinable(content);
  }
  if (a.kind !== b.kind) return undefined;
  if (isCollection(a)) {
    const element = join(a.element, (b as Collection).element);
    return element && ({ kind: a.kind, element } as Type);
  }
  if (a.kind !== "data") return a.kind === "int" ? INT : a;
  const [ours, theirs] = [a, b].map(tupleParts);
  if (!ours || !theirs) return !ours && !theirs && a.id === (b as typeof a).id ? a : undefined;
  const parts = ours.length === theirs.length ? ours.map((part, i) => join(part, theirs[i])) : [undefined];
  return parts.every((part) => part !== undefined) ? tupleOf(parts) : undefined;
}

export function mismatch({ span, type }: Expr, wanted: string): never {
  fail("type-mismatch", span, `expected ${wanted}, found ${showType(type)}`);
}

/** The expressions, in their common type. */
export function unify(exprs: readonly Expr[]): { exprs: Expr[]; type: Type } {
  const type = exprs.reduce<Type>(
    (common, expr) => join(common, expr.type) ?? mismatch(expr, showType(common)),
    NEVER,
  );
  return { exprs: exprs.map((expr) => coerce(expr, type)), type };
}

/** Converts `expr` to `type`. If it is `undef` at run time where `type` does not allow that, this is an error. */
export function coerce(expr: Expr, type: Type): Expr {
  if (!join(expr.type, type)) mismatch(expr, showType(type));
  const { span } = expr;
  const [held, wanted] = [contentOf(expr.type), contentOf(type)];
  if (held?.kind === "never") return wanted ? undef(span, type) : unwrap(undef(span, type), span);
  if (expr.kind === "collection" && expr.items.length === 0 && isCollection(type)) return { ...expr, type };
  if (isAlike(expr.type, type)) return expr;
  if (!wanted && held) return coerce(unwrap(expr, span), type);
  if (wanted && !held) return construct(type, SOME, [coerce(expr, wanted)], span);
  if (wanted)
    return sharing([expr], span, (value) =>
      conditional(isUndef(value, span), undef(span, type), coerce(unwrap(value, span), type), span),
    );
  const parts = tupleParts(type) as Type[];
  return withParts(expr, (items) =>
    construct(
      type,
      0,
      items.map((item, i) => coerce(item, parts[i])),
      span,
    ),
  );
}

/** Whether two types allow `undef` in the same places. */
function isAlike(a: Type, b: Type): boolean {
  const [ours, theirs] = [contentOf(a), contentOf(b)];
  if (ours || theirs) return ours !== undefined && theirs !== undefined && isAlike(ours, theirs);
  const parts = tupleParts(b);
  return !parts || (tupleParts(a)?.every((part, i) => isAlike(part, parts[i])) ?? true);
}

export function whenDefined(expr: Expr): Expr {
  return coerce(expr, defined(expr.type));
}

export function tuple(items: readonly Expr[], span: Span): Expr {
  return construct(tupleOf(items.map(({ type }) => type)), 0, items, span);
}

/** The parts of a tuple. Unless the tuple is written out, each part evaluates the whole tuple again. */
export function partsOfTuple(expr: Expr): readonly Expr[] {
  return expr.kind === "construct"
    ? expr.fields
    : (tupleParts(expr.type) as Type[]).map((_, i) => field(expr, i, expr.span));
}

function withParts(expr: Expr, body: (parts: readonly Expr[]) => Expr): Expr {
  return expr.kind === "construct"
    ? body(expr.fields)
    : sharing([expr], expr.span, (value) => body(partsOfTuple(value)));
}

export function isUndef(expr: Expr, span: Span): Expr {
  return canBeUndef(expr) ? test("==", expr, undef(span, expr.type), span) : literal(false, span);
}

/** The tests that no part of a value is `undef`. Each can be evaluated once those before it have passed. */
export function testsOfDefined(expr: Expr): Expr[] {
  const { span } = expr;
  if (canBeUndef(expr)) return [not(isUndef(expr, span), span), ...testsOfDefined(unwrap(expr, span))];
  return tupleParts(expr.type) ? partsOfTuple(expr).flatMap(testsOfDefined) : [];
}

export function conjunction(tests: readonly Expr[], span: Span): Expr {
  return tests.length === 0 ? literal(true, span) : tests.reduce((a, b) => test("and", a, b, span));
}

/** `then` where all the tests hold, and elsewhere `otherwise`. */
export function guarded(tests: readonly Expr[], then: Expr, otherwise: Expr, span: Span): Expr {
  if (tests.length === 0) return then;
  const [yes, no] = unify([then, otherwise]).exprs;
  return { ...conditional(conjunction(tests, span), yes, no, span), type: join(yes.type, no.type) as Type };
}

/** Applies `body` to the operands if all are defined. Otherwise the result is `fallback`, which defaults to `undef`. */
export function strictly(
  operands: readonly Expr[],
  span: Span,
  body: (...values: Expr[]) => Expr,
  fallback = undef(span),
): Expr {
  if (operands.every((operand) => testsOfDefined(operand).length === 0)) return body(...operands);
  return sharing(operands, span, (...values) =>
    guarded(values.flatMap(testsOfDefined), body(...values.map(whenDefined)), fallback, span),
  );
}

export function exprOf(value: Value, type: Type, span: Span): Expr {
  if (typeof value !== "object") return literal(value, span);
  if (isCollection(type))
    return collection(
      type,
      Array.from(itemsOf(value), (item) => exprOf(item, type.element, span)),
      span,
    );
  const { tag, fields } = value as Data;
  const types = fieldTypes(type as Type & { kind: "data" }, tag);
  return construct(
    type,
    tag,
    fields.map((part, i) => exprOf(part, types[i], span)),
    span,
  );
}

/** An arbitrary value of a type that is not empty. */
export function anyValueOf(type: Type, span: Span): Expr {
  if (type.kind === "int") return type.range?.low ?? literal(0, span);
  if (type.kind === "data")
    return construct(
      type,
      0,
      fieldTypes(type).map((part) => anyValueOf(part, span)),
      span,
    );
  return isCollection(type) ? collection(type, [], span) : literal(false, span);
}

export function showType(type: Type): string {
  const content = contentOf(type);
  if (content) return content.kind === "never" ? "undef" : showType(content);
  const shown = (name: string, parts: readonly Type[]): string =>
    `${name}(${parts.map(showType).join(", ")})`;
  switch (type.kind) {
    case "data":
      return type.name || shown("Prod", fieldTypes(type));
    case "map":
      return shown("Map", tupleParts(type.element) ?? [NEVER, NEVER]);
    case "set":
    case "seq":
    case "bag":
      return shown({ set: "Powerset", seq: "Seq", bag: "Bag" }[type.kind], [type.element]);
    default:
      return type.kind === "bool" ? "Boolean" : type.kind === "int" ? "Integer" : "_";
  }
}
