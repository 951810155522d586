/** Mondex's money beside a trace: in three columns, in one as a sum, or in words where it changes. */
import type { LedgerRow } from "../../result/result.js";
import type { Story } from "../trace/story.js";
import { type Line, line, type Style, styled } from "./line.js";

export interface LedgerColumns {
  readonly width: number;
  readonly head: readonly string[];
  readonly cells: (row: LedgerRow) => string;
  /** Explains a head that is too short to explain itself. */
  readonly legend?: { readonly name: string; readonly text: string };
}

function amounts(row: LedgerRow): number[] {
  return [row.purses, row.maybeLost, row.definitelyLost];
}

/** The forms that this story's ledger can take beside a chart, widest first. */
export function ledgerForms({ asides }: Story): LedgerColumns[] {
  const rows = asides.flatMap(({ ledger }) => ledger ?? []);
  if (rows.length === 0) return [];
  const widths = [8, 7, 12];
  const spread = (cells: readonly (string | number)[]): string =>
    cells.map((cell, i) => String(cell).padStart(widths[i])).join("");
  const head = [spread(["in", "maybe", "definitely"]), spread(["purses", "lost", "lost"])];
  const sum = (row: LedgerRow): string => amounts(row).join("+");
  return [
    { width: head[0].length, head, cells: (row) => spread(amounts(row)) },
    {
      width: 2 + rows.reduce((most, row) => Math.max(most, sum(row).length), 0),
      head: ["money"],
      cells: sum,
      legend: { name: "money", text: "in purses + maybe lost + definitely lost" },
    },
  ];
}

export function ledgerCells(story: Story, state: number, columns?: LedgerColumns): Line {
  const row = story.asides[state]?.ledger;
  return row && columns ? styled(styleOf(story, row), columns.cells(row).padStart(columns.width)) : [];
}

/** The ledger of a state in words, if it differs from that of the state before. */
export function ledgerNotes(story: Story, state: number): Line[] {
  const [before, row] = [story.asides[state - 1]?.ledger, story.asides[state]?.ledger];
  if (row === undefined || (before && amounts(row).join() === amounts(before).join())) return [];
  const text = `${row.purses} in purses, ${row.maybeLost} maybe lost, ${row.definitelyLost} definitely lost`;
  return [line(styled("faint", "money: "), styled(styleOf(story, row), text))];
}

/** Red once the money no longer adds up to what there was at the start. */
function styleOf(story: Story, row: LedgerRow): Style {
  const total = (money: LedgerRow): number => amounts(money).reduce((a, b) => a + b);
  return total(row) === total(story.asides[0].ledger ?? row) ? "plain" : "bad";
}
