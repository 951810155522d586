import { type Field, maskOf, positionOf } from "../../compile/layout.js";
import type { Codec } from "../../compile/runtime/codec.js";
import { lowest, strides } from "../../compile/shape.js";
import type { BitField } from "../../../explorer/system.js";
import type { Elements } from "./elements.js";
import { mix, type Occurrences } from "./occurrences.js";

/** A location that a permutation can move, or whose value it can change. */
export interface Place extends BitField {
  readonly field: Field;
  /** The location's number within its field. */
  readonly index: number;
  readonly codec: Codec;
  readonly holdsElements: boolean;
  /** A hash that is the same for all the places that a permutation can move this one to. */
  readonly hash: number;
  /** The elements in the location's arguments, each with a hash of its role there. */
  readonly owners: readonly { readonly element: number; readonly role: number }[];
  /** The arguments that can hold an element, each with the distance between locations that differ by 1 in it. */
  readonly args: readonly { readonly codec: Codec; readonly value: number; readonly stride: number }[];
}

/** A permutation only ever moves one of these places to another. */
export function placesOf(
  fields: readonly Field[],
  elements: Elements,
  occurrences: Occurrences,
  codecOf: (shape: number) => Codec,
): Place[] {
  return fields.flatMap((field, variable) => {
    const { params, count, shape, bits } = field;
    const codecs = params.map((param) => codecOf(param.id));
    const steps = strides(params);
    const holdsElements = elements.occurIn(shape);
    const places: Place[] = [];
    for (let index = 0; bits > 0 && index < count; index++) {
      const values = params.map((param, k) => lowest(param) + (Math.floor(index / steps[k]) % param.size));
      const { hash, roles } = occurrences.together(codecs, values);
      if (roles.length === 0 && !holdsElements) continue;
      const { word, shift } = positionOf(field, index);
      places.push({
        word,
        shift,
        mask: maskOf(bits),
        field,
        index,
        codec: codecOf(shape.id),
        holdsElements,
        hash: mix(variable, hash),
        owners: Array.from({ length: roles.length / 2 }, (_, i) => ({
          element: roles[2 * i],
          role: roles[2 * i + 1],
        })),
        args: params.flatMap((param, k) =>
          elements.occurIn(param) ? { codec: codecs[k], value: values[k], stride: steps[k] } : [],
        ),
      });
    }
    return places;
  });
}

/** Code for the bits of a field in the array `state`. */
export function bitsOf({ word, shift, mask }: BitField): string {
  return `((state[${word}] >> ${shift}) & ${mask})`;
}
