/** The state beside the chart: a table for each type of party, and one of the other locations. It holds every step. */
import { type Attributes, type Content, element } from "../svg/markup.js";
import type { History } from "../trace/history.js";
import { innerLabel, type PartyTable, partyTables } from "../trace/party-tables.js";

/** The attributes of what is shown from one state until before another. */
type During = (from: number, until?: number) => Attributes;

/** Up to this many parties are always the columns. */
const MANY_COLUMNS = 4;

export function stateTables(histories: readonly History[], during: During): Content {
  const { tables, rest } = partyTables(histories);
  const rows = rest.map((history) =>
    eachValue(history, during, (when, value) =>
      element("tr", when, element("th", { scope: "row" }, history.place), element("td", {}, value)),
    ),
  );
  return [
    tables.map((table) => element("div", { class: "parties" }, partyTable(table, during))),
    rows.length > 0 ? element("table", {}, element("tbody", {}, rows)) : undefined,
  ];
}

/** The panel is narrow, so whichever of the parties and the vars are fewer become the columns. */
function partyTable({ parties, rows }: PartyTable<History>, during: During): Content {
  const variables = rows.map(({ variable }) => variable);
  const isTurned = parties.length > Math.max(MANY_COLUMNS, variables.length);
  const [heads, labels] = isTurned ? [variables, parties] : [parties, variables];
  const cellAt = (row: number, column: number): Content => {
    const histories = isTurned ? rows[column].cells[row] : rows[row].cells[column];
    const entries = histories.map((history) => {
      const label = innerLabel(history);
      return eachValue(history, during, (when, value) =>
        element("div", when, label === "" ? undefined : element("span", { class: "faint" }, label), value),
      );
    });
    return element("td", {}, entries.length > 0 ? entries : element("span", { class: "faint" }, "empty"));
  };
  const head = heads.map((text) => element("th", { scope: "col" }, text));
  const body = labels.map((label, row) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, label),
      heads.map((_, column) => cellAt(row, column)),
    ),
  );
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, element("td", {}), head)),
    element("tbody", {}, body),
  );
}

/** Draws each value that a location takes, after the one that it replaces. */
function eachValue(
  { values }: History,
  during: During,
  draw: (when: Attributes, value: Content) => Content,
): Content {
  return values.map(({ from, text }, i) =>
    draw(during(from, values.at(i + 1)?.from), [
      i > 0 ? element("del", {}, values[i - 1].text) : undefined,
      element("ins", {}, text),
    ]),
  );
}
