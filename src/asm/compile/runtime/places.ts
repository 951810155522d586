import { SOME } from "../../core/types.js";
import type { Codec } from "./codec.js";
import { findKey, putKey, valueAt } from "./operations.js";

export const enum StepKind {
  Field,
  Unwrap,
  Index,
  Key,
}

export interface SelectorKind {
  readonly kind: StepKind;
  /** The field's or element's index, or the key. */
  readonly at: number;
  /** Of the part that the step leads to. */
  readonly codec: Codec;
}

export type PackedPath = readonly SelectorKind[];

export function startsWith(path: PackedPath, prefix: PackedPath): boolean {
  return prefix.length <= path.length && prefix.every((step, i) => step.at === path[i].at);
}

/** The part at the end of the path, if the value has one. */
export function partAt(codec: Codec, whole: number, path: PackedPath): number | undefined {
  let value: number | undefined = whole;
  for (const step of path) {
    if (value === undefined) break;
    value =
      step.kind === StepKind.Key
        ? valueAt(codec, step.codec, value, findKey(codec, value, step.at))
        : codec.parts(value)[step.at];
    codec = step.codec;
  }
  return value;
}

/** The value must have a part at the end of the path. */
export function withPart(codec: Codec, whole: number, path: PackedPath, part: number): number {
  if (path.length === 0) return part;
  const [step, ...deeper] = path;
  const inner = withPart(step.codec, partAt(codec, whole, [step]) as number, deeper, part);
  if (step.kind === StepKind.Key) return putKey(codec, step.codec, whole, step.at, inner);
  return codec.make(step.kind === StepKind.Unwrap ? SOME : 0, codec.parts(whole).with(step.at, inner));
}
