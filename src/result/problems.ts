/** Turns spans and diagnostics into the positions and problems of a `Result`. */
import type { Diagnostic, Source, Span } from "../asm/core/source.js";
import type { Excerpt, Position, Problem } from "./result.js";

/** An excerpt of a longer line is cut to this many code points, starting `LEAD` before the span. */
const MAX_LINE = 240;
const LEAD = 60;

const lineStartsBySource = new WeakMap<Source, readonly number[]>();

function lineStarts(source: Source): readonly number[] {
  let starts = lineStartsBySource.get(source);
  if (starts === undefined) {
    starts = [0, ...Array.from(source.text.matchAll(/\n/g), (match) => match.index + 1)];
    lineStartsBySource.set(source, starts);
  }
  return starts;
}

function locate(source: Source, offset: number): { line: number; column: number } {
  const starts = lineStarts(source);
  const index = starts.findLastIndex((start) => start <= offset);
  return { line: index + 1, column: [...source.text.slice(starts[index], offset)].length + 1 };
}

export function positionOf({ source, start, end }: Span): Position {
  const last = locate(source, end);
  return { file: source.name, ...locate(source, start), endLine: last.line, endColumn: last.column };
}

export function excerptOf(span: Span): Excerpt {
  const position = positionOf(span);
  const starts = lineStarts(span.source);
  const end = position.line < starts.length ? starts[position.line] - 1 : undefined;
  const line = [...span.source.text.slice(starts[position.line - 1], end)];
  const skipped = line.length > MAX_LINE ? Math.max(0, position.column - 1 - LEAD) : 0;
  const sourceLine = line.slice(skipped, skipped + MAX_LINE).join("");
  return { ...position, sourceLine, sourceColumn: skipped + 1 };
}

export function problemOf({ code, message, span, help, note }: Diagnostic): Problem {
  return {
    code,
    // A program that shows only the message should not lose the suggestion.
    message: help?.startsWith("did you mean") ? `${message}; ${help}` : message,
    ...(span === undefined ? { file: null, line: null, column: null } : excerptOf(span)),
    ...(help !== undefined && { help }),
    ...(note !== undefined && { note: { message: note.message, ...excerptOf(note.span) } }),
  };
}
