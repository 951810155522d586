/** Common types, the implicit conversions into options and terms, and the errors for a type that does not fit. */

import { WIDTHS } from "../../core/bits.js";
import {
  allPartsOf,
  asForm,
  type Collection,
  conforms,
  contentOf,
  type DataTypeUse,
  isCollection,
  isInt,
  sameShape,
  showType,
  typesInside,
} from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import { type Span, textOf } from "../../core/source.js";
import { firstAtomOf, INT, isTerm, optionOf, PAIR, SOME } from "../../core/types.js";

/** The type that both conform to. */
export function join(a: Type, b: Type): Type | undefined {
  if (a.kind === "int" && b.kind === "int") return a === b ? a : joinIntegers(a, b);
  if (conforms(b, a) && withWidths(a, b) === a) return a;
  if (conforms(a, b) && withWidths(b, a) === b) return b;
  if (!sameShape(a, b)) return undefined;
  const theirs = typesInside(b);
  const parts = typesInside(a).map((part, i) => join(part, theirs[i]));
  return parts.every((part) => part !== undefined) ? withParts(a, parts) : undefined;
}

/** As in arithmetic, a machine integer beside any other integer makes an `Int32`. */
function joinIntegers(a: Type & { kind: "int" }, b: Type & { kind: "int" }): Type {
  const { width, range } = a.width ? a : b;
  if (!width || !range) return INT;
  if (a.width === b.width) return a;
  const end = (value: number): Expr => ({ kind: "literal", value, type: INT, span: range.low.span });
  return { kind: "int", width: "int32", range: { low: end(WIDTHS.int32.low), high: end(WIDTHS.int32.high) } };
}

/**
 * The type `wanted`, but with machine integers exactly where `actual` has them. The expected type must not decide
 * whether arithmetic on a value wraps.
 */
export function withWidths(wanted: Type, actual: Type): Type {
  if (wanted === actual) return wanted;
  if (wanted.kind === "int" && actual.kind === "int") return wanted.width === actual.width ? wanted : actual;
  const isLifted = optionDepth(wanted) > optionDepth(actual);
  if (!isLifted && (!sameShape(wanted, actual) || isTerm(wanted))) return wanted;
  const [ours, theirs] = [typesInside(wanted), isLifted ? [actual] : typesInside(actual)];
  const parts = ours.map((part, i) => withWidths(part, theirs[i]));
  return parts.every((part, i) => part === ours[i]) ? wanted : withParts(wanted, parts);
}

export function withParts(a: Type, parts: readonly Type[]): Type {
  if (a.kind !== "data") return { ...a, element: parts[0] } as Collection;
  let next = 0;
  const variants = a.variants.map(({ name, fields }) => ({
    name,
    fields: fields.map((field) => ({ name: field.name, type: parts[next++] })),
  }));
  return { ...a, variants };
}

function optionDepth(type: Type | undefined): number {
  return contentOf(type) ? 1 + optionDepth(contentOf(type)) : 0;
}

/** The tag under which values of `type` are atoms of a term type. */
export function atomTag(term: DataTypeUse, type: Type): number | undefined {
  const index = typesInside(term).findIndex((atom) => conforms(type, atom));
  return index < 0 ? undefined : firstAtomOf(term) + index;
}

/** Whether values of `type` are terms of a term type, or its atoms, or tuples of such. */
export function makesTerm(type: Type, term: DataTypeUse): boolean {
  if (conforms(type, term) || atomTag(term, type) !== undefined) return true;
  const items = asForm(type, "tuple") && typesInside(type);
  return items !== undefined && items.length > 1 && items.every((item) => makesTerm(item, term));
}

/** The term for a tuple, which is pairs nested to the right. */
export function pairUp(items: readonly Expr[], type: DataTypeUse, span: Span): Expr {
  return items.reduceRight((rest, item) => ({
    kind: "construct",
    tag: PAIR,
    fields: [item, rest],
    type,
    span,
  }));
}

function toTerm(expr: Expr, term: DataTypeUse): Expr {
  if (conforms(expr.type, term)) return expr;
  const { span } = expr;
  const tag = atomTag(term, expr.type);
  if (tag !== undefined) return { kind: "construct", tag, fields: [expr], type: term, span };
  const paired = (items: readonly Expr[]): Expr =>
    pairUp(
      items.map((item) => toTerm(item, term)),
      term,
      span,
    );
  if (expr.kind === "construct") return paired(expr.fields);
  const local = { name: "", type: expr.type };
  const operand: Expr = { kind: "local", local, type: expr.type, span };
  const body = paired(
    typesInside(expr.type).map((type, index) => ({ kind: "field", operand, index, type, span })),
  );
  return { kind: "let", local, value: expr, body, type: term, span };
}

/** Like `join`, but a `T` may also be lifted to a `T?`, and an atom or a tuple to a term. */
export function commonType(a: Type, b: Type): Type | undefined {
  const joined = join(a, b);
  if (joined) return joined;
  if (isTerm(a) && makesTerm(b, a)) return a;
  if (isTerm(b) && makesTerm(a, b)) return b;
  const [deep, shallow] = optionDepth(a) >= optionDepth(b) ? [a, b] : [b, a];
  const content = contentOf(deep);
  const common = content && commonType(content, shallow);
  return common && (common === content ? deep : optionOf(common));
}

/** `expr` as a value of `type`, made a term and lifted into options if need be; undefined if it cannot be one. */
export function convert(expr: Expr, type: Type): Expr | undefined {
  if (conforms(expr.type, type)) {
    const empty =
      expr.kind === "collection" ? expr.items.length === 0 : expr.kind === "construct" && !expr.fields.length;
    return empty ? { ...expr, type } : expr;
  }
  if (isTerm(type)) return makesTerm(expr.type, type) ? toTerm(expr, type) : undefined;
  const content = contentOf(type);
  const inner = content && convert(expr, content);
  if (!inner) return undefined;
  return {
    kind: "construct",
    tag: SOME,
    fields: [inner],
    type: withWidths(type, expr.type),
    span: expr.span,
  };
}

export function coerce(expr: Expr, type: Type): Expr {
  return convert(expr, type) ?? mismatch(expr, showType(type), conversionHelp(expr.type, type));
}

/** The expressions, all converted to their common type. */
export function unify(exprs: readonly Expr[], start: Type): { exprs: Expr[]; type: Type } {
  const type = exprs.reduce(
    (common, expr) => commonType(common, expr.type) ?? coerce(expr, common).type,
    start,
  );
  return { exprs: exprs.map((expr) => coerce(expr, type)), type };
}

export function mismatch(expr: Expr, wanted: string, help?: string): never {
  fail("type-mismatch", expr.span, `expected ${wanted}, found ${showType(expr.type)}`, {
    help: help ?? (contentOf(expr.type) && unwrapHelp(expr)),
  });
}

/** Advice on an optional value that is used as its content. */
export function unwrapHelp(expr: Expr): string {
  if (expr.kind === "binary" && expr.op === "lookup") {
    const name = textOf(expr.left.span);
    // Only the name of a var with arguments is lowered to a comprehension.
    if (expr.left.kind === "fold" && /^[\p{L}\p{N}_]+$/u.test(name))
      return `the arguments of '${name}' go in parentheses: write '${name}(${textOf(expr.right.span)})'`;
  }
  return "this may be none: unwrap it with '!', or test it with 'is some(?x)'";
}

/** How to turn one kind of collection into another. */
export function collectionHelp(actual: Type, expected: Type): string | undefined {
  if (actual.kind === expected.kind || !isCollection(actual) || actual.kind === "map") return undefined;
  if (expected.kind === "seq") return "'sort(s)' is the sequence of its members in value order";
  return expected.kind === "set" || expected.kind === "bag"
    ? `'${expected.kind}(s)' is the ${expected.kind} of its members`
    : undefined;
}

function conversionHelp(actual: Type, expected: Type): string | undefined {
  if (isCollection(expected) && expected.kind !== "map" && conforms(actual, expected.element)) {
    return `for a collection of one member, write ${expected.kind === "seq" ? "[x]" : "{x}"}`;
  }
  const collecting = collectionHelp(actual, expected);
  if (collecting) return collecting;
  if (isTerm(expected) && !contentOf(actual))
    return `the atoms of ${expected.name} are ${typesInside(expected).map(showType).join(", ")}`;
  if (isTerm(actual) && atomTag(actual, expected) !== undefined)
    return `to take an atom out of a term, test it with 'is ?x: ${showType(expected)}'`;
  if (expected.kind === "symmetric" && actual.kind === "int") {
    return "symmetric values are not numbers; for numbered ones, declare a range such as '1..3'";
  }
  return showType(actual) === showType(expected) ? "these are two different types with one name" : undefined;
}

export function requireStorable(type: Type, span: Span): void {
  const unbounded = allPartsOf(type).find(
    (part) => (part.kind === "seq" || part.kind === "bag") && !part.capacity,
  );
  if (!unbounded) return;
  fail("needs-capacity", span, `${showType(unbounded)} needs a capacity here`, {
    help: `write '${showType(unbounded).slice(0, -1)}, n>' for at most n members`,
  });
}

export function requireFinite(type: Type, span: Span): void {
  requireStorable(type, span);
  if (allPartsOf(type).some(isTerm)) {
    fail(
      "not-finite",
      span,
      `cannot go through every value of ${showType(type)}, since there is no end to terms`,
      {
        help: "use a type of atoms, or take the terms from a set or a 'receive'",
      },
    );
  }
  if (!allPartsOf(type).some(isInt)) return;
  const why = isInt(type) ? "" : ", since it holds an Int";
  fail("not-finite", span, `cannot go through every value of ${showType(type)}${why}`, {
    help: "use a range such as '0..3' in place of Int",
  });
}
