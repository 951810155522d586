/** Lines and columns of a source. Both count from 1, and a column counts code points. */

import { countBelow } from "../../collections/arrays.js";
import type { Source } from "./source.js";

interface Offsets {
  readonly lineStarts: readonly number[];
  /** Where each code point that takes two code units starts. */
  readonly pairs: readonly number[];
}

const offsetsBySource = new WeakMap<Source, Offsets>();

function offsetsIn(source: Source): Offsets {
  let offsets = offsetsBySource.get(source);
  if (offsets === undefined) {
    const find = (pattern: RegExp): number[] =>
      Array.from(source.text.matchAll(pattern), ({ index }) => index);
    offsets = {
      lineStarts: [0, ...find(/\n/g).map((at) => at + 1)],
      pairs: find(/[\u{10000}-\u{10ffff}]/gu),
    };
    offsetsBySource.set(source, offsets);
  }
  return offsets;
}

export function locate(source: Source, offset: number): { line: number; column: number } {
  const { lineStarts, pairs } = offsetsIn(source);
  const line = countBelow(lineStarts, offset + 1);
  const start = lineStarts[line - 1];
  return { line, column: offset - start - (countBelow(pairs, offset - 1) - countBelow(pairs, start)) + 1 };
}

/** The offsets of the start of a line, and of its end without the line break. */
export function extentOfLine(source: Source, line: number): { start: number; end: number } {
  const { lineStarts } = offsetsIn(source);
  return {
    start: lineStarts[line - 1],
    end: line < lineStarts.length ? lineStarts[line] - 1 : source.text.length,
  };
}
