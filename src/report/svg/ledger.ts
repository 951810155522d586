/** Mondex's money beside a chart: three figures, over a bar with a mark where the money at the start ended. */
import type { LedgerRow } from "../../result/result.js";
import { line, styled } from "../text/line.js";
import type { Story } from "../trace/story.js";
import { type Content, element } from "./markup.js";
import { textAt } from "./shapes.js";

export const ACCOUNTS = [
  { key: "purses", words: ["in", "purses"], centre: 26 },
  { key: "maybeLost", words: ["maybe", "lost"], centre: 80 },
  { key: "definitelyLost", words: ["definitely", "lost"], centre: 146 },
] as const;

export const LEDGER_WIDTH = 184;

export function totalOf(row: LedgerRow): number {
  return row.purses + row.maybeLost + row.definitelyLost;
}

export function ledgerHead(x: number, y: number): Content {
  return ACCOUNTS.map(({ key, words, centre }) =>
    textAt(
      x + centre,
      y,
      words.map((word) => line(word)),
      { class: key, "text-anchor": "middle" },
    ),
  );
}

/** Gives what draws the ledger of a state, if that has one. */
export function ledgerPainter({ asides }: Story): (state: number, x: number, y: number) => Content {
  const rows = asides.flatMap(({ ledger }) => ledger ?? []);
  const extent = (row: LedgerRow): number =>
    ACCOUNTS.reduce((sum, { key }) => sum + Math.max(0, row[key]), 0);
  const unit = LEDGER_WIDTH / rows.reduce((most, row) => Math.max(most, extent(row)), 1);
  return (state, x, y) => {
    const row = asides.at(state)?.ledger;
    if (row === undefined) return undefined;
    const style = totalOf(row) === totalOf(rows[0]) ? "plain" : "bad";
    const mark = x + totalOf(rows[0]) * unit;
    let end = x;
    return [
      ACCOUNTS.map(({ key, centre }) => {
        const width = Math.max(0, row[key]) * unit;
        end += width;
        return [
          textAt(x + centre, y, [styled(style, String(row[key]))], { "text-anchor": "middle" }),
          element("rect", { class: `bar ${key}`, x: end - width, y: y + 21, width, height: 5 }),
        ];
      }),
      element("line", { class: "total", x1: mark, x2: mark, y1: y + 18, y2: y + 29 }),
    ];
  };
}
