/** Fits a table into a width: as it is, transposed, with wrapped cells, or in several parts below each other. */
import { BLANK, type Line, line, padEnd, paragraphs, spaces, widest, widthOf } from "./line.js";
import { labelled, wrap } from "./wrap.js";

/** The lines of one cell. */
export type Cell = readonly Line[];

export interface Grid {
  /** One for each row. */
  readonly labels: readonly Line[];
  readonly columns: readonly Column[];
}

interface Column {
  readonly head: Line;
  readonly cells: readonly Cell[];
}

const GAP = 2;

/** In a narrower column, wrapped values are hard to read. */
const MIN_WRAPPED = 16;

/** A wrapped table is preferred to one in parts, unless it has more than this many times as many lines. */
const MAX_WRAPPED_RATIO = 1.5;

export function gridLines(grid: Grid, width: number): Line[] {
  const ways = [grid, transposed(grid)];
  const whole = ways.find((way) => roomIn(way, width) >= naturalWidth(way));
  if (whole) return linesOf(whole, Infinity);
  const shortest = (form: typeof wrapped): Line[] | undefined =>
    ways
      .map((way) => form(way, width))
      .filter((lines) => lines !== undefined)
      .sort((a, b) => a.length - b.length)
      .at(0);
  const [one, several] = [shortest(wrapped), shortest(inParts)];
  if (one && several && one.length > MAX_WRAPPED_RATIO * several.length) return several;
  return one ?? several ?? listed(grid, width);
}

function transposed({ labels, columns }: Grid): Grid {
  return {
    labels: columns.map(({ head }) => head),
    columns: labels.map((head, row) => ({ head, cells: columns.map(({ cells }) => cells[row]) })),
  };
}

/** What the labels leave for the columns and the gaps before them. */
function roomIn({ labels }: Grid, width: number): number {
  return width - widest(labels);
}

function widthOfColumn({ head, cells }: Column, most: number): number {
  return Math.min(most, Math.max(widthOf(head), widest(cells.flat())));
}

function naturalWidth({ columns }: Grid): number {
  return columns.reduce((sum, column) => sum + GAP + widthOfColumn(column, Infinity), 0);
}

/** All columns side by side, with the widest ones narrowed. */
function wrapped(grid: Grid, width: number): Line[] | undefined {
  const room = roomIn(grid, width);
  const natural = grid.columns.map((column) => widthOfColumn(column, Infinity));
  for (let most = room; most >= MIN_WRAPPED; most--)
    if (natural.reduce((sum, own) => sum + GAP + Math.min(own, most), 0) <= room) return linesOf(grid, most);
  return undefined;
}

/** As many columns as fit, and then the next ones with the labels again. */
function inParts(grid: Grid, width: number): Line[] | undefined {
  const room = roomIn(grid, width);
  const most = room - GAP;
  if (most < MIN_WRAPPED) return undefined;
  const parts: Column[][] = [];
  let left = 0;
  for (const column of grid.columns) {
    const needed = GAP + widthOfColumn(column, most);
    if (needed > left) {
      parts.push([]);
      left = room;
    }
    parts[parts.length - 1].push(column);
    left -= needed;
  }
  return paragraphs(parts.map((columns) => linesOf({ ...grid, columns }, most)));
}

/** For labels and heads that leave no room for a column. */
function listed({ labels, columns }: Grid, width: number): Line[] {
  return columns.flatMap(({ head, cells }) => [
    ...wrap(head, width),
    ...cells.flatMap((cell, row) => labelled(line(spaces(GAP), labels[row], spaces(GAP)), cell, width)),
  ]);
}

/** No column is wider than `most`. */
function linesOf({ labels, columns }: Grid, most: number): Line[] {
  const widths = [widest(labels), ...columns.map((column) => widthOfColumn(column, most))];
  const rowLines = (label: Line, cells: readonly Cell[]): Line[] => {
    const fitted = [[label], ...cells.map((cell, i) => cell.flatMap((text) => wrap(text, widths[i + 1], 1)))];
    const height = fitted.reduce((tallest, { length }) => Math.max(tallest, length), 0);
    return Array.from({ length: height }, (_, n) => {
      const last = fitted.findLastIndex(({ length }) => n < length);
      return fitted
        .slice(0, last + 1)
        .flatMap((cell, i) => (i === last ? cell[n] : padEnd(cell[n] ?? BLANK, widths[i] + GAP)));
    });
  };
  return [
    ...rowLines(
      BLANK,
      columns.map(({ head }) => [head]),
    ),
    ...labels.flatMap((label, row) =>
      rowLines(
        label,
        columns.map(({ cells }) => cells[row]),
      ),
    ),
  ];
}
