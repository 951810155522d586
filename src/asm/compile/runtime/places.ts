/** Reads and replaces parts of packed values, for the updates in the log. */
import { SOME } from "../../core/types.js";
import type { Codec } from "./codec.js";
import { findKey, putKey, valueAt } from "./operations.js";

export const enum SelectorKind {
  Field,
  Unwrap,
  Index,
  Key,
}

interface PackedSelector {
  readonly kind: SelectorKind;
  /** The field's or element's index, or the key. */
  readonly at: number;
  /** The codec of the part that the selector leads to. */
  readonly codec: Codec;
}

export type PackedPath = readonly PackedSelector[];

export function startsWith(path: PackedPath, prefix: PackedPath): boolean {
  return prefix.length <= path.length && prefix.every((step, i) => step.at === path[i].at);
}

/** The part at the end of the path, if the value has one. */
export function partAt(codec: Codec, whole: number, path: PackedPath): number | undefined {
  let value: number | undefined = whole;
  for (const step of path) {
    if (value === undefined) break;
    value =
      step.kind === SelectorKind.Key
        ? valueAt(codec, step.codec, value, findKey(codec, value, step.at))
        : codec.parts(value)[step.at];
    codec = step.codec;
  }
  return value;
}

/** Replaces the part at the end of the path, which must exist. */
export function withPart(codec: Codec, whole: number, path: PackedPath, part: number): number {
  if (path.length === 0) return part;
  const [step, ...deeper] = path;
  const inner = withPart(step.codec, partAt(codec, whole, [step]) as number, deeper, part);
  if (step.kind === SelectorKind.Key) return putKey(codec, step.codec, whole, step.at, inner);
  return codec.make(step.kind === SelectorKind.Unwrap ? SOME : 0, codec.parts(whole).with(step.at, inner));
}
