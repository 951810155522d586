/**
 * Flattens values to strings of words without heap ids, which mean the same in every process. Checkpoints hold them.
 */
import type { Contents, WordSink } from "../../../explorer/system.js";
import { isWide, type Shape } from "../shape.js";
import type { Heap } from "./heap.js";

/** Whether a word of this shape may be an id in the heap. */
export function isReference(shape: Shape): boolean {
  return shape.kind === "int" ? isWide(shape) : !shape.packed;
}

/**
 * A flattened list is its length and then its words, with each reference among them flattened in its place. A wide
 * integer is its word if it is not boxed, and otherwise 1 and then its list. A `kind` is an index into `kinds`.
 */
export class Flattener implements Contents {
  /** The lists that are being restored, one after another. */
  private stack = new Int32Array(256);
  private top = 0;
  private at = 0;

  constructor(
    private readonly kinds: readonly Shape[],
    private readonly heap: Heap,
  ) {}

  flatten(kind: number, word: number, content: WordSink): void {
    this.write(this.kinds[kind], word, content);
  }

  restore(kind: number, content: Int32Array, at: number): number {
    this.at = at;
    this.top = 0;
    return this.read(this.kinds[kind], content);
  }

  private write(shape: Shape, word: number, content: WordSink): void {
    const { words } = this.heap;
    if (shape.kind === "int") {
      content.push(word & 1 ? 1 : word);
      if ((word & 1) === 0) return;
    }
    const id = shape.kind === "int" ? word >> 1 : word;
    const length = words[id];
    content.push(length);
    const isPlain = hasPlainWords(shape);
    for (let i = 0; i < length; i++) {
      const part = isPlain ? undefined : partAt(shape, words[id + 1], i);
      if (part !== undefined && isReference(part)) this.write(part, words[id + 1 + i], content);
      else content.push(words[id + 1 + i]);
    }
  }

  private read(shape: Shape, content: Int32Array): number {
    if (shape.kind === "int" && content[this.at++] !== 1) return content[this.at - 1];
    const length = content[this.at++];
    const [tag, base] = [content[this.at], this.top];
    this.top += length;
    if (this.top > this.stack.length) {
      const roomier = new Int32Array(2 * this.top);
      roomier.set(this.stack);
      this.stack = roomier;
    }
    const isPlain = hasPlainWords(shape);
    for (let i = 0; i < length; i++) {
      const part = isPlain ? undefined : partAt(shape, tag, i);
      const word = part !== undefined && isReference(part) ? this.read(part, content) : content[this.at++];
      this.stack[base + i] = word;
    }
    this.top = base;
    const id = this.heap.intern(base === 0 ? this.stack : this.stack.subarray(base), length);
    return shape.kind === "int" ? (id << 1) | 1 : id;
  }
}

/** The shape of a list's word; undefined for a tag, a term's size, or half of an integer. */
function partAt(shape: Shape, tag: number, index: number): Shape | undefined {
  if (shape.kind === "data") return index === 0 ? undefined : shape.variants[tag].at(index - 1);
  return shape.kind === "int" || shape.kind === "never" ? undefined : shape.element;
}

/** Whether a list of this shape surely holds no reference, so that its words need not be examined one by one. */
function hasPlainWords(shape: Shape): boolean {
  const part = shape.kind === "data" ? shape : partAt(shape, 0, 0);
  return part === undefined || !isReference(part);
}
