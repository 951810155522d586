import type { Excerpt } from "../../result/result.js";
import { type Line, line, spaces, type Style, styled, textWidth, widthOf, type Terminal } from "./line.js";

const TAB = "    ";

/** `file:line:column`. A path that is too long loses its start, because one broken over lines cannot be clicked. */
export function place(
  at: { readonly file: string; readonly line: number | null; readonly column: number | null },
  width: number,
  terminal: Terminal,
): Line {
  const whole = line([at.file, at.line, at.column].filter((part) => part !== null).join(":"));
  if (!terminal.measured || widthOf(whole) <= width) return whole;
  const chars = Array.from(whole[0].text);
  return line("…", chars.slice(chars.length - fitting(chars.toReversed(), width - 1)).join(""));
}

/** A source line with its span marked, as rustc shows one. `gutter` is the width of the line numbers. */
export function snippet(at: Excerpt, style: Style, gutter: number, terminal: Terminal): Line[] {
  const bar = (label: string): Line => styled("frame", `${label.padStart(gutter)} | `);
  const cells = Array.from(at.sourceLine, (char) => (char === "\t" ? TAB : line(char)[0].text));
  const clamp = (column: number): number => Math.min(Math.max(column - at.sourceColumn, 0), cells.length);
  const start = clamp(at.column);
  const end = at.endLine === at.line ? Math.max(clamp(at.endColumn), start) : cells.length;

  const room = terminal.columns - gutter - 3;
  const [from, to] = windowOn(cells, start, end, room);
  const before = (from > 0 || at.sourceColumn > 1 ? "…" : "") + cells.slice(from, start).join("");
  const marked = cells.slice(start, Math.min(end, to)).join("");
  const after = cells.slice(end, to).join("") + (to < cells.length ? "…" : "");
  return [
    arrowTo(at, gutter, terminal),
    styled("frame", `${spaces(gutter)} |`),
    line(bar(String(at.line)), before, marked, after),
    line(bar(""), spaces(textWidth(before)), styled(style, "^".repeat(Math.max(1, textWidth(marked))))),
  ];
}

export function arrowTo(at: Parameters<typeof place>[0], gutter: number, terminal: Terminal): Line {
  return line(spaces(gutter), styled("frame", "--> "), place(at, terminal.columns - gutter - 4, terminal));
}

/** The range of a source line to show: from its start if the span then fits, or else from shortly before the span. */
function windowOn(cells: readonly string[], start: number, end: number, room: number): [number, number] {
  const inner = room - 2; // Leaves a column at each end, for an ellipsis or a caret past the last character.
  const reach = fitting(cells, inner);
  if (reach >= end) return [0, reach];
  const spare = inner - textWidth(cells.slice(start, end).join(""));
  const lead = Math.max(Math.floor(spare / 2), inner - textWidth(cells.slice(start).join("")), 8);
  const from = start - fitting(cells.slice(0, start).reverse(), lead);
  return [from, from + fitting(cells.slice(from), inner)];
}

/** How many of the first cells fit in `width`. */
function fitting(cells: readonly string[], width: number): number {
  let used = 0;
  const over = cells.findIndex((cell) => (used += textWidth(cell)) > width);
  return over < 0 ? cells.length : over;
}
