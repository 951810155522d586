/** The lines of the screen of `mcheck step`. */
import type { PropertyStatus, ShownLocation, Snapshot } from "../../commands/step/snapshot.js";
import { BLANK, indented, type Line, line, type Style, styled } from "../../report/text/line.js";
import { tableLines } from "../../report/text/state.js";
import { settingsOf } from "../../report/text/summary.js";
import { wrap } from "../../report/text/wrap.js";
import { type PartyTable, partyTables } from "../../report/trace/party-tables.js";
import { counted } from "../../report/words.js";
import type { StepController, Prompt } from "./controller.js";

const KEYS = "Enter fire  u undo  r redo  / filter  e evaluate  s save  l load  q quit";

const PROMPTS: Readonly<Record<Prompt, string>> = {
  filter: "filter (words, or name=value): ",
  evaluate: "evaluate: ",
  save: "save as (NAME.mcheck for a scenario): ",
  load: "load: ",
};

const MARKS: Readonly<Record<PropertyStatus["status"], readonly [Style, string]>> = {
  true: ["good", "✓"],
  violated: ["bad", "✗"],
  reached: ["good", "●"],
  "not reached": ["faint", "○"],
  "about whole runs": ["faint", "∞"],
  "too slow to tell": ["warn", "?"],
};

/** The caller cuts a line that is wider than `columns`. */
export function screenLines(controller: StepController, columns: number, rows: number): Line[] {
  const { snapshot, prompt, notice, scroll } = controller;
  const { machine, history } = snapshot;
  const recent = history
    .map((label, i) => line(styled("faint", `${String(i).padStart(3)} `), label))
    .slice(rows < 30 ? -2 : -5);
  const top = [
    line(styled("strong", machine), styled("faint", ` ${settingsOf(snapshot)}`.trimEnd())),
    ...recent,
  ];
  const properties = propertyLines(snapshot, columns).slice(0, Math.ceil(rows / 5));
  const bottom = [
    ...(notice
      ? wrap(styled(notice.isError ? "bad" : "message", notice.text), columns).slice(0, 4)
      : [BLANK]),
    prompt
      ? line(
          styled("strong", PROMPTS[prompt.kind]),
          prompt.text.slice(Math.min(-1, PROMPTS[prompt.kind].length + 2 - columns)),
          "▏",
        )
      : styled("faint", KEYS),
  ];
  const room = Math.max(2, rows - top.length - properties.length - bottom.length - 2);
  const state = stateLines(snapshot, columns, Math.ceil(room / 2));
  const shown = Math.min(
    state.length,
    Math.max(Math.ceil(room / 2), room - controller.moves.moves.length - 1),
  );
  const from = Math.min(scroll, state.length - shown);
  const range =
    shown < state.length ? `  ${from + 1}-${from + shown} of ${state.length}; [ and ] scroll` : "";
  return [
    ...top,
    line(styled("frame", "State"), styled("faint", range)),
    ...state.slice(from, from + shown),
    ...properties,
    ...stepListLines(controller, columns, Math.max(1, room - shown)),
    ...bottom,
  ];
}

/** A table for each type of party, and a line for each other location. If they do not fit in `room`, changes come first. */
function stateLines({ state }: Snapshot, columns: number, room: number): Line[] {
  const { tables, rest } = partyTables(state);
  const isChanged = ({ was }: ShownLocation): boolean => was !== undefined;
  const wasNote = ({ was }: ShownLocation, gap: string): Line => styled("faint", `${gap}was ${was}`);
  const drawn = (table: PartyTable<ShownLocation>): Line[] =>
    indented(
      tableLines(
        table,
        (one) =>
          isChanged(one) ? line(styled("warn", `* ${one.value}`), wasNote(one, " ")) : line(one.value),
        columns - 2,
      ),
      2,
    );
  const width = Math.min(
    30,
    rest.reduce((most, { place }) => Math.max(most, place.length), 0),
  );
  const listed = (one: ShownLocation): Line =>
    isChanged(one)
      ? line(styled("warn", `* ${one.place.padEnd(width)}  ${one.value}`), wasNote(one, "  "))
      : line(`  ${one.place.padEnd(width)}  ${one.value}`);
  const inOrder = [...tables.flatMap(drawn), ...rest.map(listed)];
  if (inOrder.length <= room) return inOrder;

  const hasChange = ({ cells }: PartyTable<ShownLocation>["rows"][number]): boolean =>
    cells.flat().some(isChanged);
  const sorted = tables.map(({ parties, rows }) => ({ parties, rows: withFirst(rows, hasChange) }));
  return [
    ...rest.filter(isChanged).map(listed),
    ...withFirst(sorted, ({ rows }) => rows.some(hasChange)).flatMap(drawn),
    ...rest.filter((one) => !isChanged(one)).map(listed),
  ];
}

function withFirst<T>(items: readonly T[], isFirst: (item: T) => boolean): T[] {
  return [...items.filter(isFirst), ...items.filter((item) => !isFirst(item))];
}

function propertyLines({ properties }: Snapshot, columns: number): Line[] {
  const marked = ({ name, status }: PropertyStatus): Line =>
    styled(MARKS[status][0], `${MARKS[status][1]}\u00a0${name}`);
  const rest = properties.filter(({ status }) => status !== "violated");
  return [
    ...properties
      .filter(({ status }) => status === "violated")
      .map((each) => line(marked(each), `: ${each.why}`)),
    ...(rest.length > 0
      ? wrap(
          rest.flatMap((each) => line(marked(each), "  ")),
          columns,
        )
      : []),
  ];
}

function stepListLines(
  { moves: { moves, incomplete }, selected, filter, snapshot }: StepController,
  columns: number,
  room: number,
): Line[] {
  const what = counted(moves.length, snapshot.history.length > 0 ? "step" : "start state");
  const heading = line(
    styled("frame", what),
    styled("faint", filter === "" ? "" : ` with '${filter}'`),
    styled(
      "warn",
      incomplete.length > 0 ? `, and maybe more of ${incomplete.join(", ")}: filter to find them` : "",
    ),
  );
  const current =
    moves.length > 0 ? wrap(styled("strong", `> ${moves[selected].label}`), columns, 4).slice(0, room) : [];
  const others = room - current.length;
  const from = Math.max(0, Math.min(selected - Math.floor(others / 2), moves.length - 1 - others));
  const body = moves
    .slice(from, from + others + 1)
    .flatMap(({ label }, i) => (from + i === selected ? current : [line(`  ${label}`)]));
  return [heading, ...body, ...Array.from({ length: room - body.length }, () => BLANK)];
}
