import type { Field } from "../../compile/layout.js";
import { partsOf, type Shape } from "../../compile/shape.js";
import { LimitError } from "../../core/source.js";

const MAX_ELEMENTS = 1 << 16;

/** The elements are the values of the symmetric types in a state. They are numbered from 0, one type after another. */
export class Elements {
  readonly count: number = 0;
  /** For each element, the first one of its type. */
  readonly firsts: Int32Array;
  /**
   * The first element of each type, by the type's id. A type with one value has nothing to permute, and is left out.
   */
  readonly bases = new Map<number, number>();
  private readonly withElements: boolean[] = [];

  constructor(fields: readonly Field[]) {
    const shapes = new Set(fields.flatMap(({ shape, params }) => [shape, ...params]));
    for (const shape of shapes) {
      for (const part of partsOf(shape)) shapes.add(part);
      if (shape.kind !== "int" || typeof shape.atom !== "number" || shape.size < 2) continue;
      this.bases.set(shape.atom, this.count);
      this.count += shape.size;
    }
    if (this.count > MAX_ELEMENTS)
      throw new LimitError(
        `--symmetry takes at most ${MAX_ELEMENTS.toLocaleString("en-US")} symmetric values`,
      );
    this.firsts = new Int32Array(this.count);
    for (const base of this.bases.values()) this.firsts.fill(base, base);
  }

  /** The element for value 0 of a symmetric shape, or -1 for any other shape. */
  baseOf(shape: Shape): number {
    return shape.kind === "int" && typeof shape.atom === "number" ? (this.bases.get(shape.atom) ?? -1) : -1;
  }

  occurIn(shape: Shape): boolean {
    return (this.withElements[shape.id] ??=
      this.baseOf(shape) >= 0 || partsOf(shape).some((part) => this.occurIn(part)));
  }
}
