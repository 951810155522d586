/** Some states in a form that needs no tables: a dictionary of contents, and rows whose references are places in it. */
import { constants, deflateRawSync, inflateRawSync } from "node:zlib";
import type { Contents, Packing } from "../system.js";
import { referenceIn, setReference, WordList } from "./portable.js";

/** A block is full at this many words of rows, or of its dictionary. A reader has no room for more rows. */
const ROW_WORDS = 1 << 17;
const DICTIONARY_WORDS = 1 << 16;

/** The place of an entry's content, after its length and its kind. */
export const CONTENT = 2;

/** For each set of byte planes, as bits: their places in a word. */
const SHIFTS = Array.from({ length: 16 }, (_, planes) => [0, 8, 16, 24].filter((_, i) => (planes >> i) & 1));

export class StateBlock {
  rows = 0;
  readonly words: Int32Array;
  /** For each entry: the length of its content, its kind, and the content. */
  readonly dictionary = new WordList();
  /** Where each entry begins. */
  readonly entries = new WordList();
  private readonly most: number;
  private bytes = Buffer.alloc(0);
  /** A hash table that is used while the block is filled. It holds triples of a reference's value, its kind and its entry plus 1. */
  private known: Int32Array | undefined;
  private mask = 0;
  /** For each reference: its value and its entry in the row before, which the next often shares. */
  private readonly last: Int32Array;

  constructor(private readonly packing: Packing) {
    this.most = Math.max(1, Math.floor(ROW_WORDS / packing.width));
    this.words = new Int32Array(this.most * packing.width);
    this.last = new Int32Array(2 * packing.references.length);
  }

  get isFull(): boolean {
    return this.rows === this.most || this.dictionary.length >= DICTIONARY_WORDS;
  }

  /** Empties the block, for at most `rows` calls of `add`, all with the same tables. */
  begin(rows: number): void {
    const { references } = this.packing;
    this.rows = this.dictionary.length = this.entries.length = 0;
    if (references.length === 0) return;
    const slotsFor = (count: number): number =>
      2 **
      Math.ceil(
        Math.log2(2 * Math.min(count * references.length, DICTIONARY_WORDS / 3 + references.length + 1)),
      );
    this.known ??= new Int32Array(3 * slotsFor(this.most));
    this.mask = slotsFor(Math.min(rows, this.most)) - 1;
    this.known.fill(0, 0, 3 * (this.mask + 1));
  }

  add(source: Int32Array, from: number, tables: Pick<Contents, "flatten">): void {
    const { words, last } = this;
    const { width, references } = this.packing;
    const at = this.rows++ * width;
    for (let i = 0; i < width; i++) words[at + i] = source[from + i];
    for (let i = 0; i < references.length; i++) {
      const reference = references[i];
      const value = referenceIn(words, at, reference);
      if (at === 0 || last[2 * i] !== value) {
        last[2 * i] = value;
        last[2 * i + 1] = this.entryOf(value, reference.kind, tables);
      }
      setReference(words, at, reference, last[2 * i + 1]);
    }
  }

  private entryOf(value: number, kind: number, tables: Pick<Contents, "flatten">): number {
    const { mask, dictionary, entries } = this;
    const known = this.known as Int32Array;
    let slot = (Math.imul(value + kind, 0x9e3779b1) >>> 8) & mask;
    for (; known[3 * slot + 2] !== 0; slot = (slot + 1) & mask)
      if (known[3 * slot] === value && known[3 * slot + 1] === kind) return known[3 * slot + 2] - 1;
    const start = dictionary.length;
    entries.push(start);
    dictionary.push(0);
    dictionary.push(kind);
    tables.flatten(kind, value, dictionary);
    dictionary.items[start] = dictionary.length - start - CONTENT;
    known[3 * slot] = value;
    known[3 * slot + 1] = kind;
    return (known[3 * slot + 2] = entries.length) - 1;
  }

  /**
   * Each column of the rows, and then the dictionary as one more, is written byte plane by byte plane, without the
   * planes in which all its words agree. Few bits of a state vary, so little is left, and deflate's quickest strategy
   * does nearly as well on that as its others.
   * The result begins with the length of those bytes if they are deflated, or else 0, and lasts until the next call.
   */
  encode(isDeflated: boolean): Buffer {
    const { rows, dictionary } = this;
    const { width } = this.packing;
    // With room for what deflate adds to bytes that it cannot shorten.
    const size = Math.ceil(1.2 * (64 + 5 * (width + 1) + 4 * (rows * width + dictionary.length)));
    if (this.bytes.length < size)
      this.bytes = Buffer.allocUnsafeSlow(
        Math.max(size, Math.min(2 * size, 4 * (ROW_WORDS + DICTIONARY_WORDS))),
      );
    const { bytes } = this;
    let at = bytes.writeInt32LE(dictionary.length, bytes.writeInt32LE(rows, bytes.writeInt32LE(0)));
    for (let column = 0; column < width; column++)
      at = writeColumn(this.words, column, width, rows, bytes, at);
    at = writeColumn(dictionary.items, 0, 1, dictionary.length, bytes, at);
    if (!isDeflated) return bytes.subarray(0, at);
    const packed = deflateRawSync(bytes.subarray(4, at), {
      strategy: constants.Z_RLE,
      chunkSize: 64 + (at >> 1),
    });
    return bytes.subarray(0, bytes.writeUInt32LE(at - 4) + packed.copy(bytes, 4));
  }

  decode(compressed: Buffer): void {
    const { dictionary, entries } = this;
    const { width } = this.packing;
    const [length, rest] = [compressed.readUInt32LE(), compressed.subarray(4)];
    const bytes = length === 0 ? rest : inflateRawSync(rest, { chunkSize: 64 + length });
    this.rows = bytes.readInt32LE(0);
    dictionary.reserve((dictionary.length = bytes.readInt32LE(4)));
    let at = 8;
    for (let column = 0; column < width; column++)
      at = readColumn(this.words, column, width, this.rows, bytes, at);
    readColumn(dictionary.items, 0, 1, dictionary.length, bytes, at);
    entries.reserve(dictionary.length >> 1);
    const [starts, items, end] = [entries.items, dictionary.items, dictionary.length];
    let count = 0;
    for (let start = 0; start < end; start += CONTENT + items[start]) starts[count++] = start;
    entries.length = count;
  }
}

/** The bits in which some words differ. Inside `writeColumn`, this loop would make V8 deoptimise that function on every call. */
function differences(words: Int32Array, from: number, end: number, stride: number): number {
  let bits = 0;
  for (let i = from; i < end; i += stride) bits |= words[i] ^ words[from];
  return bits;
}

/** Writes the first word, a bit for each plane that follows, and those planes. Gives the place after them. */
function writeColumn(
  words: Int32Array,
  from: number,
  stride: number,
  count: number,
  bytes: Buffer,
  start: number,
): number {
  const first = count === 0 ? 0 : words[from];
  const end = from + count * stride;
  const varying = differences(words, from, end, stride);
  const planes = SHIFTS[15].reduce(
    (bits, shift, i) => ((varying >> shift) & 0xff ? bits | (1 << i) : bits),
    0,
  );
  const [a = 0, b = 0, c = 0, d = 0] = SHIFTS[planes];
  const { length } = SHIFTS[planes];
  const at = bytes.writeUInt8(planes, bytes.writeInt32LE(first, start));
  const after = at + length * count;
  for (let k = at, i = from; length > 0 && i < end; k++, i += stride) {
    const word = words[i] ^ first;
    bytes[k] = word >> a;
    if (length > 1) bytes[k + count] = word >> b;
    if (length > 2) bytes[k + 2 * count] = word >> c;
    if (length > 3) bytes[k + 3 * count] = word >> d;
  }
  return after;
}

function readColumn(
  words: Int32Array,
  from: number,
  stride: number,
  count: number,
  bytes: Buffer,
  start: number,
): number {
  const first = bytes.readInt32LE(start);
  const planes = bytes[start + 4];
  const [a = 0, b = 0, c = 0, d = 0] = SHIFTS[planes];
  const { length } = SHIFTS[planes];
  const at = start + 5;
  const end = at + count;
  // One pass for all the planes: this loop is where most of a search's reading goes.
  if (length === 0) for (let k = at, i = from; k < end; k++, i += stride) words[i] = first;
  else if (length === 1)
    for (let k = at, i = from; k < end; k++, i += stride) words[i] = first ^ (bytes[k] << a);
  else
    for (let k = at, i = from; k < end; k++, i += stride) {
      let word = first ^ (bytes[k] << a) ^ (bytes[k + count] << b);
      if (length > 2) word ^= bytes[k + 2 * count] << c;
      if (length > 3) word ^= bytes[k + 3 * count] << d;
      words[i] = word;
    }
  return at + length * count;
}
