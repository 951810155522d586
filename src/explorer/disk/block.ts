/** Some states in a form that needs no tables: a dictionary of contents, and rows whose references are places in it. */
import { constants, deflateRawSync, inflateRawSync } from "node:zlib";
import type { Contents, Packing } from "../system.js";
import { referenceIn, setReference, WordList } from "./portable.js";

/** A block is full at this many words of rows, or of its dictionary. */
const ROW_WORDS = 1 << 18;
const DICTIONARY_WORDS = 1 << 17;

/** The place of an entry's content, after its length and its kind. */
export const CONTENT = 2;

export class Block {
  rows = 0;
  readonly words: Int32Array;
  /** For each entry: the length of its content, its kind, and the content. */
  readonly dictionary = new WordList();
  /** Where each entry begins. */
  readonly entries = new WordList();
  private readonly most: number;
  private bytes = Buffer.alloc(0);
  /** While it is filled: triples of a reference's value, its kind and its entry plus 1. */
  private known: Int32Array | undefined;
  private mask = 0;

  constructor(private readonly packing: Packing) {
    this.most = Math.max(1, Math.floor(ROW_WORDS / packing.width));
    this.words = new Int32Array(this.most * packing.width);
  }

  get isFull(): boolean {
    return this.rows === this.most || this.dictionary.length >= DICTIONARY_WORDS;
  }

  /** Empties it for at most so many calls of `add`, all with the same tables. */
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
    const { words } = this;
    const { width, references } = this.packing;
    const at = this.rows++ * width;
    for (let i = 0; i < width; i++) words[at + i] = source[from + i];
    for (let i = 0; i < references.length; i++) {
      const reference = references[i];
      setReference(
        words,
        at,
        reference,
        this.entryOf(referenceIn(words, at, reference), reference.kind, tables),
      );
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
   * planes in which all its words agree. Few bits of a state vary, so little is left for deflate to get through.
   */
  encode(): Buffer {
    const { rows, dictionary } = this;
    const { width } = this.packing;
    const size = 8 + 5 * (width + 1) + 4 * (rows * width + dictionary.length);
    if (this.bytes.length < size)
      this.bytes = Buffer.allocUnsafeSlow(
        Math.max(size, Math.min(2 * size, 4 * (ROW_WORDS + DICTIONARY_WORDS))),
      );
    const { bytes } = this;
    let at = bytes.writeInt32LE(dictionary.length, bytes.writeInt32LE(rows, 0));
    for (let column = 0; column < width; column++)
      at = writeColumn(this.words, column, width, rows, bytes, at);
    at = writeColumn(dictionary.items, 0, 1, dictionary.length, bytes, at);
    return deflateRawSync(bytes.subarray(0, at), { level: constants.Z_BEST_SPEED });
  }

  decode(compressed: Uint8Array): void {
    const { dictionary, entries } = this;
    const { width } = this.packing;
    const bytes = inflateRawSync(compressed, { chunkSize: Math.max(1024, 4 * compressed.length) });
    this.rows = bytes.readInt32LE(0);
    dictionary.reserve((dictionary.length = bytes.readInt32LE(4)));
    let at = 8;
    for (let column = 0; column < width; column++)
      at = readColumn(this.words, column, width, this.rows, bytes, at);
    readColumn(dictionary.items, 0, 1, dictionary.length, bytes, at);
    entries.length = 0;
    for (let start = 0; start < dictionary.length; start += CONTENT + dictionary.items[start])
      entries.push(start);
  }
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
  let varying = 0;
  for (let i = from; i < end; i += stride) varying |= words[i] ^ first;
  const planes = bytes.writeInt32LE(first, start);
  let at = planes + 1;
  bytes[planes] = 0;
  for (let plane = 0; plane < 4; plane++) {
    const shift = 8 * plane;
    if (((varying >> shift) & 0xff) === 0) continue;
    bytes[planes] |= 1 << plane;
    for (let i = from; i < end; i += stride) bytes[at++] = (words[i] ^ first) >> shift;
  }
  return at;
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
  const end = from + count * stride;
  let at = start + 5;
  for (let i = from; i < end; i += stride) words[i] = first;
  for (let plane = 0; plane < 4; plane++) {
    const shift = 8 * plane;
    if ((planes >> plane) & 1) for (let i = from; i < end; i += stride) words[i] ^= bytes[at++] << shift;
  }
  return at;
}
