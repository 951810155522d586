/**
 * A state's words may hold references, which mean something only in one thread's tables. In a portable state each is
 * replaced by its content: a string of words that is the same wherever the value is.
 */
import type { Contents, HeapReference, WordSink } from "../system.js";

/** A state as JSON records hold it, where speed does not count. The references' bits are 0 in `words`. */
export interface PortableState {
  readonly words: readonly number[];
  readonly contents: readonly (readonly number[])[];
}

/** A list of words that grows. */
export class WordList implements WordSink {
  items = new Int32Array(1024);
  length = 0;

  push(word: number): void {
    if (this.length === this.items.length) this.reserve(this.length + 1);
    this.items[this.length++] = word;
  }

  /** Makes room for this many words, and keeps those that it holds. */
  reserve(length: number): void {
    if (length <= this.items.length) return;
    const larger = new Int32Array(Math.max(length, Math.ceil(1.5 * this.items.length)));
    larger.set(this.items);
    this.items = larger;
  }
}

export function referenceIn(words: Int32Array, at: number, { word, shift, mask }: HeapReference): number {
  return (words[at + word] >> shift) & mask;
}

export function setReference(
  words: Int32Array,
  at: number,
  { word, shift, mask }: HeapReference,
  value: number,
): void {
  words[at + word] = (words[at + word] & ~(mask << shift)) | (value << shift);
}

export function toPortable(
  state: Int32Array,
  references: readonly HeapReference[],
  tables: Contents,
): PortableState {
  const words = state.slice();
  const list = new WordList();
  const contents = references.map((reference) => {
    list.length = 0;
    tables.flatten(reference.kind, referenceIn(words, 0, reference), list);
    setReference(words, 0, reference, 0);
    return Array.from(list.items.subarray(0, list.length));
  });
  return { words: Array.from(words), contents };
}

export function fromPortable(
  { words, contents }: PortableState,
  references: readonly HeapReference[],
  tables: Contents,
): Int32Array {
  const state = Int32Array.from(words);
  references.forEach((reference, i) =>
    setReference(state, 0, reference, tables.restore(reference.kind, Int32Array.from(contents[i]), 0)),
  );
  return state;
}
