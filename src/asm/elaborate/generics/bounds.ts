/**
 * Decides which bounds an inferred type argument keeps. A generic may go through every value of its `T`, so a range
 * that was only guessed would silently leave values out. An expression's own type is such a guess: `small + large` has
 * the type of `small`, and a literal has the type that was expected of it.
 */

import { boundsOf, contentOf, isCollection, sameShape, typesInside, widthOf } from "../../core/data-types.js";
import type { Expr, Type } from "../../core/expr.js";
import { INT, NEVER } from "../../core/types.js";
import { withParts } from "../typing/unify.js";
import type { Instances } from "./instances.js";

/** `type`, to which all of `sources` convert, with only the bounds that they all have. */
export function agreedType(instances: Instances, type: Type, sources: readonly Type[]): Type {
  const given = sources.filter(({ kind }) => kind !== "never");
  if (hasFixedParts(instances, type) || given.every((source) => source === type)) return type;
  // The bounds of `type` itself may be a guess, so those of the first source take their place.
  const alike = given.filter((source) => sameShape(source, type) && !isLifted(source, type));
  if (widthOf(type)) return type;
  const first = alike.at(0) ?? type;
  const keyOf = (bounded: Type): string =>
    boundsOf(bounded)
      .map((bound) => instances.keys.ofBound(bound))
      .join();
  const partsOf = (source: Type): readonly Type[] =>
    isLifted(source, type) ? [source] : typesInside(source);
  const parts = typesInside(type).map((part, i) =>
    agreedType(
      instances,
      part,
      given.map((source) => partsOf(source)[i]),
    ),
  );
  const result = keeping(first, parts);
  return alike.every((source) => keyOf(source) === keyOf(first)) ? result : withoutOwnBounds(result);
}

function isLifted(source: Type, type: Type): boolean {
  const content = contentOf(type);
  const inner = contentOf(source);
  return content !== undefined && (!inner || isLifted(inner, content));
}

function withoutOwnBounds(type: Type): Type {
  if (boundsOf(type).length === 0) return type;
  if (type.kind === "int") return type.width ? type : INT;
  return type.kind === "seq" || type.kind === "bag" ? { kind: type.kind, element: type.element } : type;
}

/** Whether the type is nominal, and has the same bounds wherever it stands. */
function hasFixedParts(instances: Instances, type: Type): boolean {
  return type.kind === "data" && type.id !== 0 && !instances.originOf(type);
}

export function withoutBounds(instances: Instances, type: Type): Type {
  if (hasFixedParts(instances, type)) return type;
  const parts = typesInside(type).map((part) => withoutBounds(instances, part));
  return withoutOwnBounds(keeping(type, parts));
}

/** Like `withParts`, but gives the type itself if it has these parts already. */
export function keeping(type: Type, parts: readonly Type[]): Type {
  const own = typesInside(type);
  return parts.every((part, i) => part === own[i]) ? type : withParts(type, parts);
}

/** The type of an expression, with only the bounds that the declarations of its parts give it. */
export function declaredType(instances: Instances, expr: Expr): Type {
  const { type } = expr;
  const common = (of: Type, exprs: readonly Expr[]): Type =>
    agreedType(
      instances,
      of,
      exprs.map((part) => declaredType(instances, part)),
    );
  const holding = (members: readonly Expr[]): Type =>
    isCollection(type)
      ? withoutOwnBounds(
          withParts(type, [
            members.length > 0 || type.kind === "map" ? common(type.element, members) : NEVER,
          ]),
        )
      : type;
  if (expr.kind === "collection") return holding(expr.items);
  if (expr.kind === "fold") return holding([expr.body]);
  if (expr.kind === "if") return common(type, [expr.then, expr.else]);
  if (expr.kind === "let") return common(type, [expr.body]);
  if (expr.kind === "at" || expr.kind === "slice") return common(type, [expr.operand]);
  if (expr.kind === "match")
    return common(
      type,
      expr.arms.map(({ body }) => body),
    );
  if (expr.kind === "binary" && (expr.op === "union" || expr.op === "concat"))
    return common(type, [expr.left, expr.right]);
  if (expr.kind === "binary" && (expr.op === "difference" || expr.op === "intersection"))
    return common(type, [expr.left]);
  if (expr.kind !== "construct" || type.kind !== "data" || hasFixedParts(instances, type)) return type;
  const parts = type.variants.flatMap(({ fields }, tag) =>
    fields.map((field, i) => (tag === expr.tag ? common(field.type, [expr.fields[i]]) : field.type)),
  );
  return keeping(type, type.form === "option" && expr.fields.length === 0 ? [NEVER] : parts);
}
