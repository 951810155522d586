import { List } from "immutable";
import type { State } from "../../core/value.js";
import { type Field, maskOf, positionOf } from "../layout.js";
import { lowest } from "../shape.js";
import type { Codec } from "./codec.js";

interface Slot {
  readonly codec: Codec;
  readonly word: number;
  readonly shift: number;
  readonly mask: number;
  /** The number that all-zero bits stand for. */
  readonly low: number;
}

/** Encodes, decodes and compares the packed states of one machine. */
export class States {
  readonly slots: readonly Slot[];

  constructor(
    readonly width: number,
    fields: readonly Field[],
    codecOf: (shape: number) => Codec,
  ) {
    this.slots = fields.flatMap((field) =>
      Array.from({ length: field.count }, (_, i) => ({
        codec: codecOf(field.shape.id),
        ...positionOf(field, i),
        mask: maskOf(field.bits),
        low: field.bits === 32 ? 0 : lowest(field.shape),
      })),
    );
  }

  encode(state: State): Int32Array {
    const words = new Int32Array(this.width);
    this.slots.forEach(({ codec, word, shift, low }, i) => {
      words[word] |= (codec.toWord(codec.encode(state.get(i) ?? 0)) - low) << shift;
    });
    return words;
  }

  decode(words: Int32Array): State {
    return List(this.slots.map((slot) => slot.codec.decode(valueIn(words, slot))));
  }

  /** Orders states by the value of each location in turn, so the order does not depend on heap ids. */
  compare(a: Int32Array, b: Int32Array): number {
    for (const slot of this.slots) {
      if (((a[slot.word] ^ b[slot.word]) >> slot.shift) & slot.mask)
        return slot.codec.compare(valueIn(a, slot), valueIn(b, slot));
    }
    return 0;
  }
}

function valueIn(words: Int32Array, { codec, word, shift, mask, low }: Slot): number {
  return codec.fromWord(((words[word] >> shift) & mask) + low);
}
