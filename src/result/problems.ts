/** Turns spans and diagnostics into the positions and problems of a `Result`. */
import { extentOfLine, locate } from "../asm/core/lines.js";
import type { Diagnostic, Note, Span } from "../asm/core/source.js";
import type { Excerpt, Position, Problem } from "./result.js";

/** An excerpt of a longer line is cut to this many code points, starting `LEAD` before the span. */
const MAX_LINE = 240;
const LEAD = 60;

export function positionOf({ source, start, end }: Span): Position {
  const last = locate(source, end);
  return { file: source.name, ...locate(source, start), endLine: last.line, endColumn: last.column };
}

export function excerptOf(span: Span): Excerpt {
  const position = positionOf(span);
  const { source } = span;
  const { start, end } = extentOfLine(source, position.line);
  const skipped = locate(source, end).column - 1 > MAX_LINE ? Math.max(0, position.column - 1 - LEAD) : 0;
  // Only the text near the span is split into code points, since a line may be megabytes long.
  const near = (from: number, to: number): string[] => [
    ...source.text.slice(Math.max(start, from), Math.min(end, to)),
  ];
  const before = near(span.start - 2 * MAX_LINE, span.start);
  const shown = before.slice(before.length - (position.column - 1 - skipped));
  const sourceLine = [...shown, ...near(span.start, span.start + 2 * MAX_LINE)].slice(0, MAX_LINE).join("");
  return { ...position, sourceLine, sourceColumn: skipped + 1 };
}

function noteOf({ message, span }: Note): Excerpt & { message: string } {
  return { message, ...excerptOf(span) };
}

export function problemOf({ code, message, span, help, note, moreNotes }: Diagnostic): Problem {
  return {
    code,
    // A program that shows only the message should not lose the suggestion.
    message: help?.startsWith("did you mean") ? `${message}; ${help}` : message,
    ...(span === undefined ? { file: null, line: null, column: null } : excerptOf(span)),
    ...(help !== undefined && { help }),
    ...(note !== undefined && { note: noteOf(note) }),
    ...(moreNotes !== undefined && { moreNotes: moreNotes.map(noteOf) }),
  };
}
