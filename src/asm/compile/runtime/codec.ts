import { List } from "immutable";
import { MAX_COLLECTION } from "../../core/limits.js";
import { Data, Sorted, type Value } from "../../core/value.js";
import { normalForm } from "../../semantics/normal-forms.js";
import { limitCollectionSize, limitTermSize } from "../../semantics/size-limits.js";
import { isWide, lowest, type Shape } from "../shape.js";
import type { Heap } from "./heap.js";

const FEW = 16;

/** Takes the numbers of one shape apart and puts them together. Generated code does the common cases itself. */
export class Codec {
  /** Whether numbers are in value order. */
  readonly isOrdered: boolean;
  private readonly isWide: boolean;
  private readonly isSmallNumberSet: boolean;
  private readonly low: number;
  private readonly firstAtom: number;
  private readonly variants: readonly (readonly Codec[])[] = [];
  /** The codec of the members, if the shape is a collection. */
  readonly element: Codec = this;

  constructor(
    readonly shape: Shape,
    readonly heap: Heap,
    codecOf: (shape: Shape) => Codec,
  ) {
    this.isOrdered = shape.packed || shape.kind === "int";
    this.isWide = isWide(shape);
    this.isSmallNumberSet = shape.kind === "set" && !shape.packed && shape.element.packed;
    this.low = lowest(shape);
    this.firstAtom = (shape.kind === "data" ? shape.algebra?.constructors.length : undefined) ?? 0;
    if (shape.kind === "data")
      this.variants = shape.variants.map((fields) =>
        fields.map((field) => (field === shape ? this : codecOf(field))),
      );
    else if ("element" in shape) this.element = codecOf(shape.element);
  }

  toWord(value: number): number {
    return this.isWide ? this.heap.box(value) : value;
  }

  fromWord(word: number): number {
    return this.isWide ? this.heap.unbox(word) : word;
  }

  /** A collection's tag is 0. */
  tagOf(value: number): number {
    if (this.shape.kind !== "data") return 0;
    if (!this.shape.packed) return this.heap.words[value + 1];
    const { offsets } = this.shape;
    let tag = 0;
    for (let end = offsets.length - 1; end - tag > 1;) {
      const middle = (tag + end) >> 1;
      if (value >= offsets[middle]) tag = middle;
      else end = middle;
    }
    return tag;
  }

  /** The codec of a field, or of any member. */
  part(tag: number, index: number): Codec {
    return this.shape.kind === "data" ? this.variants[tag][index] : this.element;
  }

  /** The fields, or the members in order. */
  parts(value: number): number[] {
    const { shape, element } = this;
    const { words } = this.heap;
    const parts: number[] = [];
    if (shape.kind === "data") {
      const tag = this.tagOf(value);
      const fields = this.variants[tag];
      if (!shape.packed) return fields.map((field, i) => field.fromWord(words[value + 2 + i]));
      for (let i = fields.length - 1, rest = value - shape.offsets[tag]; i >= 0; i--) {
        parts.push(fields[i].low + (rest % fields[i].shape.size));
        rest = Math.floor(rest / fields[i].shape.size);
      }
      return parts.reverse();
    }
    if (!shape.packed) {
      for (let i = 1; i <= words[value]; i++) parts.push(element.fromWord(words[value + i]));
    } else if (shape.kind === "set") {
      for (let rest = value; rest !== 0; rest &= rest - 1)
        parts.push(element.low + 31 - Math.clz32(rest & -rest));
    } else {
      for (let rest = value; rest > 0; rest = Math.floor((rest - 1) / element.shape.size)) {
        parts.push(element.low + ((rest - 1) % element.shape.size));
      }
      parts.reverse();
    }
    return parts;
  }

  sizeOf(collection: number): number {
    return this.shape.packed ? this.parts(collection).length : this.heap.words[collection];
  }

  memberAt(collection: number, position: number): number {
    if (this.shape.packed) return this.parts(collection)[position];
    return this.element.fromWord(this.heap.words[collection + 1 + position]);
  }

  /** The inverse of `tagOf` and `parts`. */
  make(tag: number, parts: readonly number[]): number {
    const { shape, element } = this;
    if (shape.kind === "data") {
      const fields = this.variants[tag];
      if (!shape.packed) {
        const words = [tag, ...parts.map((part, i) => fields[i].toWord(part))];
        return shape.algebra ? this.term(words) : this.heap.list(words);
      }
      return (
        shape.offsets[tag] +
        parts.reduce((rank, part, i) => rank * fields[i].shape.size + part - fields[i].low, 0)
      );
    }
    limitCollectionSize(parts.length);
    if (!shape.packed)
      return this.heap.list(element.isWide ? parts.map((part) => element.toWord(part)) : parts);
    if (shape.kind === "set") return parts.reduce((mask, part) => mask | (1 << (part - element.low)), 0);
    return parts.reduce((rank, part) => rank * element.shape.size + part - element.low + 1, 0);
  }

  /** Like `make`, but puts a term into the normal form of its constructor's law. */
  apply(tag: number, parts: readonly number[]): number {
    const { shape } = this;
    return shape.kind === "data" && shape.algebra
      ? normalForm(this, shape.algebra, tag, parts)
      : this.make(tag, parts);
  }

  /** Makes a term from a list of its tag and the words of its fields. The term's size is appended to the list. */
  term(list: number[]): number {
    const { words } = this.heap;
    let size = 1;
    if (list[0] < this.firstAtom)
      for (let i = 1; i < list.length; i++) size += words[list[i] + words[list[i]]];
    list.push(limitTermSize(size));
    return this.heap.list(list);
  }

  /**
   * Makes the collection of these members, and may reorder the array. Gives -1 for a map with two values for one
   * key.
   */
  collect(members: number[]): number {
    if (members.length === 0) return 0;
    if (this.isSmallNumberSet && members.length <= FEW) return this.collectFew(members);
    this.normalise(members);
    const keyOf = (entry: number): number => this.element.parts(entry)[0];
    const isAmbiguous =
      this.shape.kind === "map" &&
      members.some((entry, i) => i > 0 && keyOf(entry) === keyOf(members[i - 1]));
    return isAmbiguous ? -1 : this.make(0, members);
  }

  /** The commonest case of `collect`, which needs no comparator and allocates nothing. */
  private collectFew(members: readonly number[]): number {
    const sorted = this.heap.buffer(FEW);
    let size = 0;
    members: for (let i = 0; i < members.length; i++) {
      const member = members[i];
      for (let k = 0; k < size; k++) if (sorted[k] === member) continue members;
      let at = size++;
      for (; at > 0 && sorted[at - 1] > member; at--) sorted[at] = sorted[at - 1];
      sorted[at] = member;
    }
    return this.heap.intern(sorted, size);
  }

  /** Adds to an array for `collect`, without letting it grow far past the limit. */
  gather(members: number[], member: number): void {
    if (members.push(member) <= 2 * MAX_COLLECTION) return;
    this.normalise(members);
    limitCollectionSize(members.length);
  }

  private normalise(members: number[]): void {
    const { kind } = this.shape;
    if (kind === "seq" || members.length < 2) return;
    members.sort((a, b) => this.element.compare(a, b));
    if (kind === "bag") return;
    let kept = 1;
    for (const member of members) if (member !== members[kept - 1]) members[kept++] = member;
    members.length = kept;
  }

  /** Compares two values in value order. */
  compare(a: number, b: number): number {
    if (a === b || this.isOrdered) return a - b;
    const { words } = this.heap;
    const { kind } = this.shape;
    if (kind === "data") {
      const tag = words[a + 1];
      if (tag !== words[b + 1]) return tag - words[b + 1];
      let i = 2;
      while (words[a + i] === words[b + i]) i++;
      return this.variants[tag][i - 2].compareWords(words[a + i], words[b + i]);
    }
    const [m, n] = [words[a], words[b]];
    if (kind === "seq" && m !== n) return m - n;
    for (let k = 0; k < m && k < n; k++) {
      const [i, j] = kind === "seq" ? [k + 1, k + 1] : [m - k, n - k];
      if (words[a + i] !== words[b + j]) return this.element.compareWords(words[a + i], words[b + j]);
    }
    return m - n;
  }

  private compareWords(a: number, b: number): number {
    return this.compare(this.fromWord(a), this.fromWord(b));
  }

  /** The same value in another shape of its type, or `undefined` if that shape lacks it. */
  convert(value: number, to: Codec): number | undefined {
    if (to === this) return value;
    const { shape } = to;
    if (shape.kind === "never") return undefined;
    if (shape.kind === "int") return value >= shape.low && value <= shape.high ? value : undefined;
    const tag = this.tagOf(value);
    const parts = this.parts(value);
    if (shape.kind !== "data" && parts.length > shape.capacity) return undefined;
    for (let i = 0; i < parts.length; i++) {
      const part = this.part(tag, i).convert(parts[i], to.part(tag, i));
      if (part === undefined) return undefined;
      parts[i] = part;
    }
    return to.make(tag, parts);
  }

  /** The number for one of the interpreter's values, which the shape must cover. */
  encode(value: Value): number {
    if (typeof value !== "object") return Number(value);
    if (value instanceof Data)
      return this.make(
        value.tag,
        value.fields.map((field, i) => this.part(value.tag, i).encode(field)),
      );
    const members = value instanceof Sorted ? value.items : value;
    return this.make(
      0,
      members.toArray().map((member) => this.element.encode(member)),
    );
  }

  decode(value: number): Value {
    const { shape } = this;
    if (shape.kind === "int") return shape.atom === "bool" ? value === 1 : value + 0;
    const tag = this.tagOf(value);
    const parts = this.parts(value).map((part, i) => this.part(tag, i).decode(part));
    if (shape.kind === "data") return new Data(tag, parts);
    return shape.kind === "seq" ? List(parts) : new Sorted(List(parts));
  }
}
