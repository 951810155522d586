/** The test that a typed binder, as in `?n: Small`, makes on the bounds of a value. */

/** What the type of a binder, as in `?n: Small`, demands of a value beyond its kind. */
import { literal, not, temporary, test, use } from "../../core/build.js";
import type { Expr, Local, Pattern, Type, Upto } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import { type Data, fieldTypes, partsOf } from "../typing/unify.js";

type Binder = Pattern & { readonly kind: "bind" };

/** Restricts the binder to the values that lie within the bounds of `wanted`. */
export function within(binder: Binder, wanted: Type, span: Span): Pattern {
  if (!mayExceed(binder.local.type, wanted)) return binder;
  return { kind: "guarded", pattern: binder, condition: fits(binder.local, wanted, span) };
}

/**
 * Restricts `?x: T upto d`. At a depth of 1 or more it matches every atom, and at 0 only those within the bounds of
 * `wanted`.
 */
export function withinAtDepthZero(binder: Binder, { depth, tag }: Upto, wanted: Type, span: Span): Pattern {
  if (tag === undefined) return binder;
  const atom = temporary(fieldTypes(binder.local.type as Data, tag)[0]);
  if (!mayExceed(atom.type, wanted)) return binder;
  const pattern: Pattern = { kind: "construct", tag, fields: [{ kind: "bind", local: atom }] };
  const isAtom: Expr = { kind: "is", subject: use(binder.local, span), pattern, type: BOOL, span };
  const isOutside = test("and", isAtom, not(fits(atom, wanted, span), span), span);
  const condition = test("or", test(">", depth.value, literal(0, span), span), not(isOutside, span), span);
  return { kind: "guarded", pattern: binder, condition };
}

function fits(local: Local, of: Type, span: Span): Expr {
  return { kind: "fits", operand: use(local, span), of, type: BOOL, span };
}

/** Whether `wanted` has a bound that `type`, which conforms to it, does not share. */
export function mayExceed(type: Type, wanted: Type): boolean {
  if (type === wanted || type.kind === "never") return false;
  const [ours, theirs] = [boundsOf(type), boundsOf(wanted)];
  if (theirs.some((bound, i) => !isSameBound(ours.at(i), bound))) return true;
  const parts = partsOf(type);
  return partsOf(wanted).some((part, i) => mayExceed(parts[i], part));
}

function boundsOf(type: Type): Expr[] {
  if (type.kind === "int") return type.range ? [type.range.low, type.range.high] : [];
  return "capacity" in type && type.capacity ? [type.capacity] : [];
}

function isSameBound(a: Expr | undefined, b: Expr): boolean {
  if (a?.kind === "literal" && b.kind === "literal") return a.value === b.value;
  return a === b || (a?.kind === "constant" && b.kind === "constant" && a.constant === b.constant);
}
