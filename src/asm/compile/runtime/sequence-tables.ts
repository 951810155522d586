import { pinnedWords } from "../../../explorer/system.js";
import { type CollectionShape, lowest } from "../shape.js";
import type { Codec } from "./codec.js";

/** Facts about each sequence of a small packed shape, which would otherwise take divisions. */
export interface SequenceTables {
  /** By the sequence. */
  readonly lengths: Int32Array;
  /** The rank of a member, by `seq * row + position`, where `row` is one more than the capacity. */
  readonly ranks: Int32Array;
  /** The members before a position, and those from it on. They are indexed like `ranks`. */
  readonly prefixes: Int32Array;
  readonly suffixes: Int32Array;
}

export function sequenceTables(codec: Codec): SequenceTables {
  const { size, capacity, element } = codec.shape as CollectionShape;
  const row = capacity + 1;
  const [lengths, ranks, prefixes, suffixes] = [1, row, row, row].map((width) => pinnedWords(size * width));
  for (let seq = 0; seq < size; seq++) {
    const members = codec.parts(seq);
    lengths[seq] = members.length;
    members.forEach((member, at) => (ranks[seq * row + at] = member - lowest(element)));
    for (let at = 0; at <= members.length; at++) {
      prefixes[seq * row + at] = codec.make(0, members.slice(0, at));
      suffixes[seq * row + at] = codec.make(0, members.slice(at));
    }
  }
  return { lengths, ranks, prefixes, suffixes };
}
