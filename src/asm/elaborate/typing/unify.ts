/** Common types, the implicit conversions into options and terms, and the errors for a type that does not fit. */

import { type Width, WIDTHS } from "../../core/bits.js";
import { asForm, contentOf, type DataTypeUse, fieldTypes } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { atomsOf, FIRST_ATOM, INT, isTerm, optionOf, PAIR, SOME } from "../../core/types.js";

export { asForm, contentOf, fieldTypes };

export type Collection = Extract<Type, { element: unknown }>;

export function isCollection(type: Type | undefined): type is Collection {
  return type !== undefined && "element" in type;
}

export function isEnum(type: Type): boolean {
  return asForm(type, "union")?.variants.every((variant) => variant.fields.length === 0) ?? false;
}

/** The type inside any options. A literal needs only this type, since it is lifted into the options. */
export function withoutOptions(type: Type | undefined): Type | undefined {
  const content = contentOf(type);
  return content ? withoutOptions(content) : type;
}

/** The types directly inside a type, other than itself. */
export function partsOf(type: Type): Type[] {
  if (isTerm(type)) return atomsOf(type).map((atom) => atom.type);
  if (type.kind === "data") return type.variants.flatMap((_, tag) => fieldTypes(type, tag));
  return isCollection(type) ? [type.element] : [];
}

/** A type and all those inside it, outermost first. */
export function allPartsOf(type: Type): Type[] {
  const found = new Set([type]);
  for (const outer of found) for (const part of partsOf(outer)) found.add(part);
  return [...found];
}

export function isInt(type: Type): boolean {
  return type.kind === "int" && type.range === undefined;
}

export function isEnumerable(type: Type): boolean {
  return !allPartsOf(type).some((part) => isInt(part) || isTerm(part));
}

/** Undefined unless it is a machine integer. */
export function widthOf(type: Type): Width | undefined {
  return type.kind === "int" ? type.width : undefined;
}

/** Whether the two agree at the top, so that only their parts can differ. */
function sameShape(a: Type, b: Type): boolean {
  if (a.kind === "symmetric") return b.kind === "symmetric" && a.id === b.id;
  if (a.kind !== "data" || b.kind !== "data") return a.kind === b.kind;
  const [ours, theirs] = [a.variants[0].fields, b.variants[0].fields];
  return (
    a.form === b.form &&
    a.id === b.id &&
    ours.length === theirs.length &&
    ours.every((field, i) => field.name === theirs[i].name)
  );
}

/** Whether a value of type `actual` may stand, as it is, for one of type `expected`. Bounds play no part. */
export function conforms(actual: Type, expected: Type): boolean {
  if (actual === expected || actual.kind === "never") return true;
  if (!sameShape(actual, expected)) return false;
  const wanted = partsOf(expected);
  return partsOf(actual).every((part, i) => conforms(part, wanted[i]));
}

/** The type that both conform to. */
export function join(a: Type, b: Type): Type | undefined {
  if (a.kind === "int" && b.kind === "int") return a === b ? a : joinIntegers(a, b);
  if (conforms(b, a) && withWidths(a, b) === a) return a;
  if (conforms(a, b) && withWidths(b, a) === b) return b;
  if (!sameShape(a, b)) return undefined;
  const theirs = partsOf(b);
  const parts = partsOf(a).map((part, i) => join(part, theirs[i]));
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
  const [ours, theirs] = [partsOf(wanted), isLifted ? [actual] : partsOf(actual)];
  const parts = ours.map((part, i) => withWidths(part, theirs[i]));
  return parts.every((part, i) => part === ours[i]) ? wanted : withParts(wanted, parts);
}

function withParts(a: Type, parts: readonly Type[]): Type {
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
  const index = partsOf(term).findIndex((atom) => conforms(type, atom));
  return index < 0 ? undefined : FIRST_ATOM + index;
}

/** Whether values of `type` are terms of a term type, or its atoms, or tuples of such. */
export function makesTerm(type: Type, term: DataTypeUse): boolean {
  if (conforms(type, term) || atomTag(term, type) !== undefined) return true;
  const items = asForm(type, "tuple") && partsOf(type);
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
    partsOf(expr.type).map((type, index) => ({ kind: "field", operand, index, type, span })),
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
    help: help ?? (contentOf(expr.type) && UNWRAP_HELP),
  });
}

export const UNWRAP_HELP = "this may be none: unwrap it with '!', or test it with 'is some(?x)'";

function conversionHelp(actual: Type, expected: Type): string | undefined {
  if (isCollection(expected) && expected.kind !== "map" && conforms(actual, expected.element)) {
    return `for a collection of one member, write ${expected.kind === "seq" ? "[x]" : "{x}"}`;
  }
  if (isTerm(expected) && !contentOf(actual))
    return `the atoms of ${expected.name} are ${partsOf(expected).map(showType).join(", ")}`;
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

/** A type as messages show it: without its bounds, which never cause a mismatch. */
export function showType(type: Type): string {
  switch (type.kind) {
    case "bool":
      return "Bool";
    case "int":
      return type.width?.replace(/u?i/, (start) => start.toUpperCase()) ?? "Int";
    case "never":
      return "_";
    case "symmetric":
      return type.name;
    case "set":
      return `Set<${showType(type.element)}>`;
    case "seq":
      return `Seq<${showType(type.element)}>`;
    case "bag":
      return `Bag<${showType(type.element)}>`;
    case "map":
      return `Map<${fieldTypes(type.element).map(showType).join(", ")}>`;
    case "data":
      return type.name || showStructure(type);
  }
}

function showStructure(type: DataTypeUse): string {
  const parts = partsOf(type).map(showType);
  if (type.form === "option") return `${parts[0]}?`;
  if (type.form === "enc") return `Enc<${parts.join(", ")}>`;
  if (type.form === "tuple") return `(${parts.join(", ")})`;
  return `{ ${type.variants[0].fields.map((field, i) => `${field.name}: ${parts[i]}`).join(", ")} }`;
}
