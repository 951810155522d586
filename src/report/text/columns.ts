/** A model's columns beside a chart in the terminal, or in words where there is no room for them. */
import { type ColumnRow, headingLines, type ShownColumn } from "../trace/columns.js";
import type { FormattedTrace } from "../trace/formatted.js";
import { type Line, line, spaces, type Style, styled, textWidth } from "./line.js";

export interface ColumnTable {
  readonly width: number;
  readonly head: readonly Line[];
  /** One for each state. */
  readonly rows: readonly Line[];
  /** Explains the sums that stand under one heading. */
  readonly legend: readonly { readonly name: string; readonly text: string }[];
}

/** One column of text. */
interface Field {
  readonly head: readonly [string, string];
  readonly cells: readonly { readonly text: string; readonly style: Style }[];
}

const GAP = 2;

/** The forms that the columns can take, widest first: each part under its own heading, or the parts as one sum. */
export function columnTables({ columns }: FormattedTrace): ColumnTable[] {
  if (columns.length === 0) return [];
  const spread = ({ headings, rows }: ShownColumn): Field[] =>
    headings.map((heading, i) => ({
      head: headingLines(heading),
      cells: rows.map((row) => ({ text: row.cells[i], style: styleOf(row) })),
    }));
  const summed = ({ name, rows }: ShownColumn): Field => ({
    head: ["", name],
    cells: rows.map((row) => ({ text: row.cells.join("+"), style: styleOf(row) })),
  });
  const legend = columns
    .filter(({ conserved }) => conserved)
    .map(({ name, headings }) => ({ name, text: headings.join(" + ") }));
  const tables = [tableOf(columns.flatMap(spread), []), tableOf(columns.map(summed), legend)];
  return tables[1].width < tables[0].width ? tables : [tables[0]];
}

function tableOf(fields: readonly Field[], legend: ColumnTable["legend"]): ColumnTable {
  const widths = fields.map(({ head, cells }) =>
    [...head, ...cells.map(({ text }) => text)].reduce((most, text) => Math.max(most, textWidth(text)), 0),
  );
  const row = (cellOf: (field: Field) => Field["cells"][number]): Line =>
    fields
      .map(cellOf)
      .flatMap(({ text, style }, i) => line(spaces(GAP + widths[i] - textWidth(text)), styled(style, text)));
  const headLines = fields.some(({ head }) => head[0] !== "") ? [0, 1] : [1];
  return {
    width: widths.reduce((sum, width) => sum + GAP + width, 0),
    head: headLines.map((i) => row(({ head }) => ({ text: head[i], style: "faint" }))),
    rows: fields[0].cells.map((_, state) => row(({ cells }) => cells[state])),
    legend,
  };
}

/** The columns of a state in words, less those that are as they were in the state before. */
export function columnNotes({ columns }: FormattedTrace, state: number): Line[] {
  return columns.flatMap(({ name, conserved, headings, rows }) => {
    const [before, row] = [rows[state - 1], rows[state]] as (ColumnRow | undefined)[];
    if (!row || row.cells.every((cell, i) => cell === before?.cells[i])) return [];
    const text = row.cells.map((cell, i) => (conserved ? `${cell} ${headings[i]}` : cell)).join(", ");
    return [line(styled("faint", `${name}: `), styled(styleOf(row), text))];
  });
}

export function styleOf({ isUnbalanced }: ColumnRow): Style {
  return isUnbalanced ? "bad" : "plain";
}
