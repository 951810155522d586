/** The test that a typed binder, as in `?n: Small`, makes on the bounds of a value. */

import { fits, literal, matches, not, temporary, test, use } from "../../core/build.js";
import { allPartsOf, boundsOf, type DataTypeUse, fieldTypes, typesInside } from "../../core/data-types.js";
import type { Expr, Local, Pattern, Type, Upto } from "../../core/expr.js";
import type { Span } from "../../core/source.js";

type Binder = Pattern & { readonly kind: "bind" };

/** The locals that patterns bind only to values within their types. */
export const localsWithinType = new WeakSet<Local>();

/** Whether the value is sure to lie within the bounds of its type. A stored one is, but a computed one need not be. */
export function isWithinType(expr: Expr): boolean {
  if (expr.kind === "local") return localsWithinType.has(expr.local);
  if (expr.kind === "field" || expr.kind === "at" || (expr.kind === "unary" && expr.op === "unwrap"))
    return isWithinType(expr.operand);
  if (expr.kind === "binary") return (expr.op === "index" || expr.op === "lookup") && isWithinType(expr.left);
  return expr.kind === "read" || expr.kind === "domain";
}

/** Whether a value must be tested against the bounds of `wanted`. `known` is a type that it is sure to lie within. */
function needsTest(known: Type | undefined, wanted: Type): boolean {
  return known ? mayExceed(known, wanted) : allPartsOf(wanted).some((part) => boundsOf(part).length > 0);
}

/** Restricts the binder to the values that lie within the bounds of `wanted`. They all lie within those of `known`. */
export function within(binder: Binder, known: Type | undefined, wanted: Type, span: Span): Pattern {
  if (!needsTest(known, wanted)) return binder;
  return { kind: "guarded", pattern: binder, condition: fits(use(binder.local, span), wanted, span) };
}

/**
 * Restricts `?x: T upto d`. At a depth of 1 or more it matches every atom, and at 0 only those within the bounds of
 * `wanted`.
 */
export function withinAtDepthZero(binder: Binder, { depth, tag }: Upto, wanted: Type, span: Span): Pattern {
  if (tag === undefined) return binder;
  const atom = temporary(fieldTypes(binder.local.type as DataTypeUse, tag)[0]);
  if (!mayExceed(atom.type, wanted)) return binder;
  const pattern: Pattern = { kind: "construct", tag, fields: [{ kind: "bind", local: atom }] };
  const isAtom = matches(use(binder.local, span), pattern, span);
  const isOutside = test("and", isAtom, not(fits(use(atom, span), wanted, span), span), span);
  const condition = test("or", test(">", depth.value, literal(0, span), span), not(isOutside, span), span);
  return { kind: "guarded", pattern: binder, condition };
}

/** Whether `wanted` has a bound that `type`, which conforms to it, does not share. */
export function mayExceed(type: Type, wanted: Type): boolean {
  if (type === wanted || type.kind === "never") return false;
  const [ours, theirs] = [boundsOf(type), boundsOf(wanted)];
  if (theirs.some((bound, i) => !isSameBound(ours.at(i), bound))) return true;
  const parts = typesInside(type);
  return typesInside(wanted).some((part, i) => mayExceed(parts[i], part));
}

function isSameBound(a: Expr | undefined, b: Expr): boolean {
  if (a?.kind === "literal" && b.kind === "literal") return a.value === b.value;
  return a === b || (a?.kind === "constant" && b.kind === "constant" && a.constant === b.constant);
}
