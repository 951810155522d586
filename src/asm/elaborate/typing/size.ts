import type { Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { MAX_TYPE_PARTS } from "../../syntax/limits.js";
import { fail } from "../../core/diagnostics.js";
import type { Scope } from "../names/scope.js";
import { partsOf } from "./unify.js";

/**
 * Refuses a type with too many parts. A few lines can double a type again and again, and every later phase walks
 * types.
 */
export function limitSize({ checker }: Scope, type: Type, span: Span): Type {
  if (sizeOf(type, checker.typeSizes) > MAX_TYPE_PARTS)
    fail("too-large", span, `this type has more than ${MAX_TYPE_PARTS} parts`);
  return type;
}

function sizeOf(type: Type, known: WeakMap<Type, number>): number {
  const size = known.get(type) ?? partsOf(type).reduce((sum, part) => sum + sizeOf(part, known), 1);
  known.set(type, size);
  return size;
}
