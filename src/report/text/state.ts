/** A whole state in the terminal: a table for each type of party, and a list of the other locations. */
import { groupedBy } from "../../collections/grouped.js";
import { innerLabel, type PartyTable, type Placed } from "../trace/party-tables.js";
import type { ShownState } from "../trace/states.js";
import { keyOf } from "../trace/values.js";
import { grouped } from "../words.js";
import { type Cell, type Grid, gridLines } from "./grid.js";
import { type Line, line, paragraphs, styled } from "./line.js";
import { factLines } from "./notes.js";

/** The most parties, variables and entries of a cell that a table shows. `--json` has them all. */
const MAX_PARTIES = 64;
const MAX_VARIABLES = 64;
const MAX_ENTRIES = 16;

/** With more parties than this, the largest group of those that look alike shares one place in the table. */
const MANY_PARTIES = 12;

/** This many entries or parties that are alike are worth showing as one. */
const MIN_ALIKE = 3;

export function stateLines({ tables, rest }: ShownState, width: number): Line[] {
  return paragraphs([
    ...tables.map((table) => tableLines(table, ({ value }) => line(value), width)),
    tables.length === 0 || rest.length > 0 ? factLines(rest, width) : [],
  ]);
}

export function tableLines<L extends Placed>(
  { parties, rows }: PartyTable<L>,
  valueOf: (location: L) => Line,
  width: number,
): Line[] {
  const shown = rows.slice(0, MAX_VARIABLES);
  const all = parties.map((party, i) => ({
    head: styled("strong", party),
    cells: shown.map(({ cells }) => cellOf(cells[i], valueOf)),
  }));
  const alike = all.length > MANY_PARTIES ? commonest(all, ({ cells }) => cells) : new Set<never>();
  const isMerged = alike.size >= MIN_ALIKE;
  const single = isMerged ? all.filter((party) => !alike.has(party)) : all;
  const others = styled(
    "strong",
    single.length > 0 ? `${grouped(alike.size)} others` : `all ${grouped(alike.size)}`,
  );
  const columns = [
    ...single.slice(0, MAX_PARTIES),
    ...(isMerged ? [{ head: others, cells: [...alike][0].cells }] : []),
  ];
  const grid: Grid = { labels: shown.map(({ variable }) => line(variable)), columns };
  return [
    ...gridLines(grid, width),
    ...moreOf(single.length - MAX_PARTIES, " parties"),
    ...moreOf(rows.length - MAX_VARIABLES, " vars"),
  ];
}

/** `_` stands for the further arguments that have no entry of their own. */
function cellOf<L extends Placed>(locations: readonly L[], valueOf: (location: L) => Line): Cell {
  if (locations.length === 0) return [styled("faint", "empty")];
  const entries = locations.map((location) => ({ label: innerLabel(location), value: valueOf(location) }));
  const alike = commonest(entries, ({ value }) => value);
  const isMerged = !locations[0].isSparse && alike.size >= Math.max(2, Math.min(MIN_ALIKE, entries.length));
  const single = isMerged ? entries.filter((entry) => !alike.has(entry)) : entries;
  const isCut = single.length > MAX_ENTRIES;
  const shown =
    isCut || !isMerged ? single.slice(0, MAX_ENTRIES) : [...single, { ...[...alike][0], label: "_: " }];
  return [
    ...shown.map(({ label, value }) => line(styled("faint", label), value)),
    ...(isCut ? moreOf(entries.length - MAX_ENTRIES) : []),
  ];
}

/** The largest group of items that look alike. */
function commonest<T>(items: readonly T[], lookOf: (item: T) => unknown): Set<T> {
  const groups = [...groupedBy(items, (item) => keyOf(lookOf(item))).values()];
  return new Set(groups.reduce((most, group) => (group.length > most.length ? group : most)));
}

function moreOf(count: number, what = ""): Line[] {
  return count > 0 ? [styled("faint", `and ${grouped(count)} more${what}`)] : [];
}
