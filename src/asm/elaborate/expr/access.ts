/** Fields, indices, slices and `!`. */

import { binary, field, lastIndex, literal, sharing, slice, unwrap } from "../../core/build.js";
import { contentOf, type DataTypeUse, fieldTypes, isCollection, showType } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { INT, optionOf } from "../../core/types.js";
import { didYouMean } from "../../core/suggest.js";
import type { Name, TermSyntaxOf } from "../../syntax/tree.js";
import { hintFrom } from "../generics/hints.js";
import type { Scope } from "../names/scope.js";
import { mismatch, unwrapHelp } from "../typing/unify.js";
import { check, checkKey } from "./expressions.js";
import { lowerVariantField } from "./variant-fields.js";

/** `r.name`, of a record or a union, or `t.0` of a tuple or of a union with one variant. */
export function lowerField(target: Expr, { name, span }: TermSyntaxOf<"member">): Expr {
  const { type } = target;
  if (type.kind === "data" && type.variants.length === 1 && type.form !== "enc") {
    return field(target, fieldIndex(type, name), span);
  }
  if (type.kind === "data" && type.form === "union") return lowerVariantField(target, type, name, span);
  let help: string | undefined;
  if (contentOf(type)) help = unwrapHelp(target);
  else if (type.kind === "data") help = "take it apart with 'match' or 'is'";
  else if (isCollection(type)) help = "the number of members is 'size(s)'";
  return fail("unknown-field", name.span, `${showType(type)} has no field '${name.text}'`, { help });
}

export function fieldIndex(type: DataTypeUse, name: Name): number {
  const names = type.variants[0].fields.map((entry, i) => entry.name || String(i));
  const index = names.findIndex(
    (text, i) => text === name.text || (type.form === "union" && String(i) === name.text),
  );
  if (index >= 0) return index;
  return fail("unknown-field", name.span, `${showType(type)} has no field '${name.text}'`, {
    help:
      didYouMean(name.text, names) ?? (names.length > 0 ? `its fields are ${names.join(", ")}` : undefined),
  });
}

/** `s[i]`, `s[i..j]` or `m[k]`. */
export function lowerIndex(scope: Scope, target: Expr, { index, span }: TermSyntaxOf<"index">): Expr {
  const { type } = target;
  if (type.kind === "map") {
    const [key, value] = fieldTypes(type.element);
    return binary(
      "lookup",
      target,
      checkKey(scope, index, hintFrom(scope, index, key, target)),
      optionOf(value),
      span,
    );
  }
  if (type.kind !== "seq") {
    mismatch(target, "a sequence or a map", asTupleHelp(target));
  }
  if (index.kind !== "range") return binary("index", target, check(scope, index, INT), type.element, span);
  const from = index.low ? check(scope, index.low, INT) : literal(0, span);
  if (index.high) return slice(target, from, check(scope, index.high, INT), span);
  return sharing([target], span, (sequence) => slice(sequence, from, lastIndex(sequence, span), span));
}

function asTupleHelp({ type }: Expr): string | undefined {
  return type.kind === "data" && type.form === "tuple"
    ? "a tuple's parts are 't.0', 't.1' and so on"
    : undefined;
}

export function lowerUnwrap(operand: Expr, span: Span): Expr {
  if (!contentOf(operand.type))
    mismatch(operand, "an optional value", "it cannot be none, so remove the '!'");
  return unwrap(operand, span);
}
