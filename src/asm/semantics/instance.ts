import type { Type } from "../core/expr.js";
import type { Constant, Model } from "../core/model.js";
import { type Diagnostic, ModelError } from "../core/source.js";
import type { GroundType } from "../core/types.js";
import type { Value } from "../core/value.js";

/**
 * A model with a value for each parameter. The interpreter's `instantiate` makes it, and every back end takes its
 * constants and its bounds from it.
 */
export interface Instance {
  readonly model: Model;
  readonly params: readonly { readonly constant: Constant; readonly value: Value }[];
  constant(constant: Constant): Value;
  /** The type with its bounds evaluated. One type always gives the same object. */
  groundType(type: Type): GroundType;
}

export function reject(diagnostic: Diagnostic): never {
  throw new ModelError([diagnostic]);
}
