import { NONE, SOME } from "../../core/types.js";
import { limitCollectionSize } from "../../semantics/size-limits.js";
import { lowest } from "../shape.js";
import type { Codec } from "./codec.js";

/** The operations on collections that generated code calls through a memo. Members come and go as words. */
export const operations = {
  has: (codec: Codec, seq: number, member: number): number => Number(codec.parts(seq).includes(member)),
  slice: (codec: Codec, seq: number, from: number, end: number): number =>
    codec.make(0, codec.parts(seq).slice(from, end)),
  concat: (codec: Codec, a: number, b: number): number =>
    codec.make(0, codec.parts(a).concat(codec.parts(b))),
  union: (codec: Codec, a: number, b: number): number => codec.collect(codec.parts(a).concat(codec.parts(b))),
  difference: (codec: Codec, a: number, b: number): number => codec.make(0, filterShared(codec, a, b, false)),
  intersection: (codec: Codec, a: number, b: number): number =>
    codec.make(0, filterShared(codec, a, b, true)),
  subset: (codec: Codec, a: number, b: number): number =>
    Number(filterShared(codec, a, b, false).length === 0),

  prefix(codec: Codec, a: number, b: number): number {
    const whole = codec.parts(b);
    return Number(codec.parts(a).every((member, i) => member === whole[i]));
  },

  /** Replaces a member of a sequence in the heap. */
  replace(codec: Codec, seq: number, position: number, word: number): number {
    const { heap } = codec;
    const length = heap.words[seq];
    const buffer = heap.buffer(length);
    for (let i = 0; i < length; i++) buffer[i] = heap.words[seq + 1 + i];
    buffer[position] = word;
    return heap.intern(buffer, length);
  },

  /** Adds to a collection in the heap. Memos miss on this more than on anything else, so it allocates nothing. */
  add(codec: Codec, to: number, word: number): number {
    const { heap, element, shape } = codec;
    const { words } = heap;
    const length = words[to];
    limitCollectionSize(length + 1);
    const buffer = heap.buffer(length + 1);
    const member = element.fromWord(word);
    let at = length;
    if (shape.kind !== "seq") {
      for (; at > 0 && element.compare(element.fromWord(words[to + at]), member) > 0; at--)
        buffer[at] = words[to + at];
      if (shape.kind === "set" && at > 0 && words[to + at] === word) return to;
    }
    buffer[at] = word;
    for (let i = 0; i < at; i++) buffer[i] = words[to + 1 + i];
    return heap.intern(buffer, length + 1);
  },

  /** Removes one copy of a member from a collection in the heap. */
  remove(codec: Codec, from: number, word: number): number {
    const { words } = codec.heap;
    for (let i = 0; i < words[from]; i++)
      if (words[from + 1 + i] === word) return operations.removeAt(codec, from, i);
    return from;
  },

  removeAt(codec: Codec, from: number, position: number): number {
    if (codec.shape.packed) return codec.make(0, codec.parts(from).toSpliced(position, 1));
    const { words } = codec.heap;
    const length = words[from] - 1;
    const buffer = codec.heap.buffer(length);
    for (let i = 0; i < length; i++) buffer[i] = words[from + (i < position ? 1 : 2) + i];
    return codec.heap.intern(buffer, length);
  },

  /** The set in the heap whose members have their bits set in two words. */
  fromMask(codec: Codec, low: number, high: number): number {
    const members = codec.heap.buffer(64);
    const first = lowest(codec.element.shape);
    let size = 0;
    for (let rest = low; rest !== 0; rest &= rest - 1)
      members[size++] = first + 31 - Math.clz32(rest & -rest);
    for (let rest = high; rest !== 0; rest &= rest - 1)
      members[size++] = first + 63 - Math.clz32(rest & -rest);
    return codec.heap.intern(members, size);
  },

  /** The set of all subsets. `codec` is that of the result. */
  subsets(codec: Codec, set: number): number {
    limitCollectionSize(2 ** codec.element.parts(set).length);
    return codec.make(0, [...subsetsOf(codec.element, set)]);
  },

  /** The position of a key's entry in a map, or -1. */
  find(codec: Codec, map: number, word: number): number {
    return findKey(codec, map, codec.element.part(0, 0).fromWord(word));
  },
};

/** The members of `a` that `b` has, or lacks. Each member of `b` accounts for one of `a`. */
function filterShared(codec: Codec, a: number, b: number, keepShared: boolean): number[] {
  const others = codec.parts(b);
  let at = 0;
  return codec.parts(a).filter((member) => {
    while (at < others.length && codec.element.compare(others[at], member) < 0) at++;
    const isShared = others[at] === member;
    if (isShared) at++;
    return isShared === keepShared;
  });
}

/** The subsets of a set, in value order. */
export function* subsetsOf(codec: Codec, set: number): Generator<number> {
  const members = codec.parts(set);
  for (const isIn = members.map(() => false); ;) {
    yield codec.make(
      0,
      members.filter((_, i) => isIn[i]),
    );
    const carry = isIn.indexOf(false);
    if (carry < 0) return;
    isIn.fill(false, 0, carry)[carry] = true;
  }
}

/** A binary search, since entries are in the order of their keys. */
export function findKey(codec: Codec, map: number, key: number): number {
  const keys = codec.element.part(0, 0);
  for (let low = 0, high = codec.sizeOf(map); low < high;) {
    const middle = (low + high) >> 1;
    const [found] = codec.element.parts(codec.memberAt(map, middle));
    if (found === key) return middle;
    if (keys.compare(found, key) < 0) low = middle + 1;
    else high = middle;
  }
  return -1;
}

/** The value of the entry at a position, or `none` for -1. */
export function valueAt(codec: Codec, option: Codec, map: number, position: number): number {
  if (position < 0) return option.make(NONE, []);
  return option.make(SOME, [codec.element.parts(codec.memberAt(map, position))[1]]);
}

/** The map with a key set to an option's content, or without the key for `none`. */
export function putKey(codec: Codec, option: Codec, map: number, key: number, value: number): number {
  const entries = codec.parts(map).filter((entry) => codec.element.parts(entry)[0] !== key);
  if (option.tagOf(value) === SOME) entries.push(codec.element.make(0, [key, option.parts(value)[0]]));
  return codec.collect(entries);
}
