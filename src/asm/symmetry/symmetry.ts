import type { BitField } from "../../explorer/system.js";
import { type Field, maskOf, type PackedLayout } from "../compile/layout.js";
import type { Variable } from "../core/model.js";
import type { GroundType } from "../core/types.js";

export type SymmetricType = GroundType & { readonly kind: "symmetric" };

/** The permutations under which a search takes states to be alike. */
export interface Symmetry {
  /** Whether a type's values are permuted. Each type is permuted on its own. */
  readonly permutes: (type: SymmetricType) => boolean;
  /** The counter of each permuted supply that the machine draws from, by the type's id. Unused values stay in place. */
  readonly counters: ReadonlyMap<number, Variable>;
}

/** That of `--symmetry`: every type that is declared `symmetric`, and no supply. */
export const DECLARED_SYMMETRY: Symmetry = { permutes: ({ supply }) => !supply, counters: new Map() };

/** Where each supply's counter lies in a packed state. */
export function countersIn({ fields }: PackedLayout, { counters }: Symmetry): Map<number, BitField> {
  return new Map(
    Array.from(counters, ([id, counter]) => {
      const { word, shift, bits } = fields.get(counter) as Field;
      return [id, { word, shift, mask: maskOf(bits) }];
    }),
  );
}
