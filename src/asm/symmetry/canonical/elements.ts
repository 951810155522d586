import type { BitField } from "../../../explorer/system.js";
import type { Field } from "../../compile/layout.js";
import { partsOf, type Shape } from "../../compile/shape.js";
import { LimitError } from "../../core/source.js";

export const MAX_ELEMENTS = 1 << 16;

/** The elements of one type. */
interface Range {
  readonly base: number;
  readonly size: number;
}

/** The elements are the values of the symmetric types in a state. They are numbered from 0, one type after another. */
export class Elements {
  readonly count: number = 0;
  /** For each element, the first one of its type. */
  readonly firsts: Int32Array;
  /** A type with one value has nothing to permute, and is left out. */
  readonly types: Range[] = [];
  /** The supplies among `types`, each with the counter of its used values. */
  readonly supplies: (Range & { readonly used: BitField })[] = [];
  /** How many permutations there are. It may be infinite. */
  readonly permutations: number = 1;
  /** The first element of each type, by the type's id. */
  private readonly bases = new Map<number, number>();
  private readonly withElements: boolean[] = [];

  /** `counters` has the counter of each supply, by the type's id. */
  constructor(fields: readonly Field[], counters: ReadonlyMap<number, BitField>) {
    const shapes = new Set(fields.flatMap(({ shape, params }) => [shape, ...params]));
    for (const shape of shapes) {
      for (const part of partsOf(shape)) shapes.add(part);
      if (shape.kind !== "int" || typeof shape.atom !== "number" || shape.size < 2) continue;
      const range = { base: this.count, size: shape.size };
      const used = counters.get(shape.atom);
      this.bases.set(shape.atom, this.count);
      this.types.push(range);
      if (used !== undefined) this.supplies.push({ ...range, used });
      this.count += shape.size;
    }
    if (this.count > MAX_ELEMENTS)
      throw new LimitError(
        `--symmetry takes at most ${MAX_ELEMENTS.toLocaleString("en-US")} symmetric values`,
      );
    this.firsts = new Int32Array(this.count);
    for (const base of this.bases.values()) this.firsts.fill(base, base);
    for (const [element, first] of this.firsts.entries()) this.permutations *= element - first + 1;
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
