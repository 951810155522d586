import type { Codec } from "../../compile/runtime/codec.js";
import type { Elements } from "./elements.js";
import type { Occurrences } from "./occurrences.js";

const CACHE_BITS = 15;

/** Up to this many elements, permutations are few enough to remember results for each. */
const FEW_ELEMENTS = 5;

export type Rename = (value: number) => number;

/** Applies a permutation of the elements to values. */
export class Renamer {
  /** The permutation: what each element becomes. Call `changed` after writing to it. */
  readonly image: Int32Array;
  /** A small number that identifies `image` if there are few elements, and otherwise -1. */
  code = -1;
  private readonly byShape: Rename[] = [];
  /** Each entry is four words: a shape, a value, a key for the permutation, and the renamed value. */
  private readonly cache = new Int32Array(4 << CACHE_BITS).fill(-1);

  constructor(
    private readonly elements: Elements,
    private readonly occurrences: Occurrences,
  ) {
    this.image = new Int32Array(elements.count);
  }

  changed(): void {
    const { image } = this;
    if (image.length > FEW_ELEMENTS) return;
    let code = 0;
    for (let i = 0; i < image.length; i++) code = code * image.length + image[i];
    this.code = code;
  }

  /** The function that renames values of one shape, by whatever `image` holds when the function is called. */
  for(codec: Codec): Rename {
    return (this.byShape[codec.shape.id] ??= this.create(codec));
  }

  private create(codec: Codec): Rename {
    const { image, elements } = this;
    const { shape } = codec;
    const base = elements.baseOf(shape);
    if (base >= 0) return (value) => image[base + value] - base;
    if (!elements.occurIn(shape)) return (value) => value;
    const isListed = shape.kind !== "data" && shape.kind !== "seq";
    const rename = !isListed
      ? this.byParts(codec)
      : shape.packed
        ? this.byBits(codec)
        : this.byMembers(codec);
    // Every empty collection is 0.
    if (image.length <= FEW_ELEMENTS)
      return (value) => (isListed && value === 0 ? 0 : this.cached(shape.id, value, this.code, rename));
    return isListed ? rename : this.byOwnElements(codec, rename);
  }

  private byParts(codec: Codec): Rename {
    return (value) => {
      const tag = codec.tagOf(value);
      return codec.make(
        tag,
        codec.parts(value).map((part, i) => this.for(codec.part(tag, i))(part)),
      );
    };
  }

  private byBits({ element }: Codec): Rename {
    const rename = this.for(element);
    return (mask) => {
      let renamed = 0;
      for (let rest = mask; rest !== 0; rest &= rest - 1)
        renamed |= 1 << rename(31 - Math.clz32(rest & -rest));
      return renamed;
    };
  }

  /** No collection contains itself, so one buffer for each shape is enough. */
  private byMembers({ element, heap }: Codec): Rename {
    const rename = this.for(element);
    const { words } = heap;
    let members = new Int32Array(16);
    return (value) => {
      const size = words[value];
      if (size > members.length) members = new Int32Array(2 * size);
      for (let i = 0; i < size; i++) {
        const member = rename(words[value + 1 + i]);
        let k = i;
        for (; k > 0 && element.compare(members[k - 1], member) > 0; k--) members[k] = members[k - 1];
        members[k] = member;
      }
      return heap.intern(members, size);
    };
  }

  /** Caches by the images of just the elements in the value, so that many permutations share an entry. */
  private byOwnElements(codec: Codec, rename: Rename): Rename {
    const { image, occurrences } = this;
    const shape = codec.shape.id;
    return (value) => {
      const record = occurrences.of(codec, shape, value);
      const { records } = occurrences;
      let key = 0;
      let moved = 0;
      for (let i = record + 2, end = i + 2 * records[record + 1]; i < end; i += 2) {
        key = key * image.length + image[records[i]];
        moved |= image[records[i]] ^ records[i];
      }
      if (moved === 0) return value;
      return key < 2 ** 31 ? this.cached(shape, value, key, rename) : rename(value);
    };
  }

  private cached(shape: number, value: number, key: number, rename: Rename): number {
    const { cache } = this;
    const at =
      4 * (Math.imul(value + Math.imul(key, 0x632be5ab) + (shape << 20), 0x9e3779b1) >>> (32 - CACHE_BITS));
    if (cache[at] === shape && cache[at + 1] === value && cache[at + 2] === key) return cache[at + 3];
    const renamed = rename(value);
    cache[at] = shape;
    cache[at + 1] = value;
    cache[at + 2] = key;
    return (cache[at + 3] = renamed);
  }
}
