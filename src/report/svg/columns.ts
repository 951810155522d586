/** A model's columns beside a chart. The parts of a conserved one stand over a bar, with a mark at their first total. */
import { styleOf } from "../text/columns.js";
import { line, styled } from "../text/line.js";
import { wrap } from "../text/wrap.js";
import { headingLines, type ShownColumn } from "../trace/columns.js";
import { type Content, element } from "./markup.js";
import { pixels, textAt } from "./shapes.js";
import { LINE_HEIGHT } from "./style.js";

export interface ColumnDrawing {
  readonly width: number;
  head(y: number): Content;
  /** The values in one state, and the height that they need. */
  row(state: number, y: number): { readonly content: Content; readonly height: number };
}

const GAP = 16;
/** The characters after which a value is wrapped. */
const MAX_CELL = 32;
const PART_COLOURS = 3;
const CENTRED = { "text-anchor": "middle" };

/** The class that gives a part of a conserved column its colour. */
export function partClass(index: number): string {
  return `part${index % PART_COLOURS}`;
}

/** Draws the columns side by side, from `x` to the right. */
export function drawColumns(columns: readonly ShownColumn[], x: number): ColumnDrawing {
  let width = 0;
  const drawings = columns.map((column) => {
    const drawing = drawColumn(column, x + width);
    width += drawing.width;
    return drawing;
  });
  return {
    width,
    head: (y) => drawings.map((drawing) => drawing.head(y)),
    row: (state, y) => {
      const rows = drawings.map((drawing) => drawing.row(state, y));
      return {
        content: rows.map(({ content }) => content),
        height: Math.max(0, ...rows.map(({ height }) => height)),
      };
    },
  };
}

function drawColumn(column: ShownColumn, x: number): ColumnDrawing {
  const { conserved, headings, rows } = column;
  let width = 0;
  const parts = headings.map((heading, i) => {
    const head = headingLines(heading).map((text) => line(text));
    const cells = rows.map((row) => wrap(styled(styleOf(row), row.cells[i]), MAX_CELL));
    const own = GAP + pixels([...head, ...cells.flat()]);
    width += own;
    return { head, cells, centre: x + width - own / 2 };
  });
  const bar = barOf(column, x + GAP / 2, width - GAP);
  return {
    width,
    head: (y) =>
      parts.map(({ head, centre }, i) =>
        textAt(centre, y, head, { class: conserved ? partClass(i) : "faint", ...CENTRED }),
      ),
    row: (state, y) =>
      state < rows.length
        ? {
            content: [
              parts.map(({ cells, centre }) => textAt(centre, y, cells[state], CENTRED)),
              bar(state, y),
            ],
            height: LINE_HEIGHT * Math.max(...parts.map(({ cells }) => cells[state].length)),
          }
        : { content: undefined, height: 0 },
  };
}

function barOf({ rows }: ShownColumn, x: number, width: number): (state: number, y: number) => Content {
  const lengths = rows.map(({ amounts = [] }) => amounts.map((amount) => Math.max(0, amount)));
  const sum = (parts: readonly number[]): number => parts.reduce((a, b) => a + b, 0);
  const unit = width / lengths.reduce((most, parts) => Math.max(most, sum(parts)), 1);
  return (state, y) => {
    if (rows[0].total === undefined || rows[state].total === undefined) return undefined;
    const mark = x + Math.max(0, rows[0].total) * unit;
    return [
      lengths[state].map((length, i) =>
        element("rect", {
          class: `bar ${partClass(i)}`,
          x: x + sum(lengths[state].slice(0, i)) * unit,
          y: y + 21,
          width: length * unit,
          height: 5,
        }),
      ),
      element("line", { class: "total", x1: mark, x2: mark, y1: y + 18, y2: y + 29 }),
    ];
  };
}
