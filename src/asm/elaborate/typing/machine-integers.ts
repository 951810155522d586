/** Where machine integers wrap. The core sees that as casts and 32-bit operations. */

import { isWidth, isWordOp, liesWithin, type Width, WIDTHS, type WordOp, wrap } from "../../core/bits.js";
import { binary, construct, eachOf, fold, literal, temporary, use } from "../../core/build.js";
import {
  allPartsOf,
  type DataTypeUse,
  fieldTypes,
  isCollection,
  showType,
  typesInside,
  widthOf,
  withoutOptions,
} from "../../core/data-types.js";
import type { BinaryOp, Expr, Type } from "../../core/expr.js";
import { type Span, textOf } from "../../core/source.js";
import { INT, isTerm } from "../../core/types.js";
import type { Scope } from "../names/scope.js";

export function machineType(width: Width, span: Span): Type {
  const { low, high } = WIDTHS[width];
  return { kind: "int", width, range: { low: literal(low, span), high: literal(high, span) } };
}

export function cast(width: Width, operand: Expr, span: Span): Expr {
  const type = machineType(width, span);
  if (operand.kind === "literal") return { ...literal(wrap(width, Number(operand.value)), span), type };
  return { kind: "unary", op: width, operand, type, span };
}

/** Casts the value, unless it is known to lie within the width. */
function wrapped(width: Width, expr: Expr): Expr {
  if (expr.kind === "literal" && wrap(width, Number(expr.value)) === expr.value) return expr;
  const own = widthOf(expr.type);
  const isWrapped = isStored(expr) || ("op" in expr && (isWidth(expr.op) || isWordOp(expr.op)));
  return own && isWrapped && liesWithin(WIDTHS[own], width) ? expr : cast(width, expr, expr.span);
}

export function wordOperation(op: WordOp, left: Expr, right: Expr, span: Span): Expr {
  return binary(op, left, right, machineType("int32", span), span);
}

/** Arithmetic on two integers, which is exact unless one is a machine integer. */
export function calculation(op: BinaryOp, left: Expr, right: Expr, span: Span): Expr {
  if (!widthOf(left.type) && !widthOf(right.type)) return binary(op, left, right, INT, span);
  if (op === "*") return wordOperation("imul", left, right, span);
  return cast("int32", binary(op, wrapped("int32", left), wrapped("int32", right), INT, span), span);
}

export function negation(operand: Expr, span: Span): Expr {
  const exact: Expr =
    operand.kind === "literal"
      ? literal(0 - Number(operand.value), span)
      : { kind: "unary", op: "negate", operand, type: INT, span };
  return widthOf(operand.type) ? cast("int32", exact, span) : exact;
}

/**
 * Warns of a comparison such as `ins == 0xA4` on a signed byte. It is never true, so what it guards would go
 * unchecked.
 */
export function warnIfNeverEqual(scope: Scope, number: Expr, other: Type): void {
  const type = withoutOptions(other) as Type;
  const width = widthOf(type);
  if (!width || number.kind !== "literal" || typeof number.value !== "number") return;
  if (wrap(width, number.value) === number.value) return;
  const { low, high } = WIDTHS[width];
  scope.checker.report.warn({
    code: "never-equal",
    message: `no ${showType(type)} equals this number, which is outside ${low}..${high}`,
    span: number.span,
    help: `for the value with the same bits, write '${width}(${textOf(number.span)})'`,
  });
}

/** Whether the value is read from a variable, and so was wrapped when it was stored. */
function isStored(expr: Expr): boolean {
  if (expr.kind === "field" || expr.kind === "slice") return isStored(expr.operand);
  if (expr.kind === "binary") return expr.op === "index" && isStored(expr.left);
  return expr.kind === "read";
}

function widthsIn(type: Type): string {
  return widthOf(type) ?? `(${typesInside(type).map(widthsIn).join()})`;
}

/** Wraps each number in a value that conforms to `type`, where the type has a machine integer for it. */
export function narrow(expr: Expr, type: Type): Expr {
  // A union's value has been wrapped when it was made.
  const isNominal = isTerm(type) || (type.kind === "data" && type.form === "union");
  if (isNominal || expr.type.kind === "never" || !allPartsOf(type).some(widthOf)) return expr;
  const width = widthOf(type);
  if (width) return wrapped(width, expr);
  if (isStored(expr) && widthsIn(expr.type) === widthsIn(type)) return expr;
  const { span } = expr;
  if (expr.kind === "if")
    return { ...expr, then: narrow(expr.then, type), else: narrow(expr.else, type), type };
  if (!isCollection(type)) return narrowData(expr, type as DataTypeUse);
  const { element } = type;
  if (expr.kind === "collection")
    return { ...expr, items: expr.items.map((item) => narrow(item, element)), type };
  if (expr.kind === "fold") return { ...expr, body: narrow(expr.body, element), type };
  if (expr.kind === "binary" && (expr.op === "concat" || (expr.op === "union" && type.kind !== "map")))
    return { ...expr, left: narrow(expr.left, type), right: narrow(expr.right, type), type };
  const { clause, member } = eachOf(expr);
  return fold("collect", [clause], narrow(member, element), type, span);
}

function narrowData(subject: Expr, type: DataTypeUse): Expr {
  const { span } = subject;
  const rebuilt = (tag: number, fields: readonly Expr[]): Expr =>
    construct(
      type,
      tag,
      fields.map((field, i) => narrow(field, fieldTypes(type, tag)[i])),
      span,
    );
  if (subject.kind === "construct") return rebuilt(subject.tag, subject.fields);
  const arms = type.variants.map((_, tag) => {
    const locals = fieldTypes(subject.type as DataTypeUse, tag).map(temporary);
    const fields = locals.map((local) => ({ kind: "bind", local }) as const);
    const parts = locals.map((local) => use(local, span));
    return { pattern: { kind: "construct", tag, fields } as const, body: rebuilt(tag, parts) };
  });
  return { kind: "match", subject, arms, type, span };
}
