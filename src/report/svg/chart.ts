/** The message chart: a box on its lane for each step, with what it receives above and what it sends below. */
import { type Line, styled } from "../text/line.js";
import { relatedNotes } from "../text/notes.js";
import { wrap } from "../text/wrap.js";
import { loopNotes } from "../trace/loop.js";
import { arrowLines, crossingsOf, type Picture, stepLines } from "../trace/picture.js";
import type { Arrow, Story } from "../trace/story.js";
import { drawColumns } from "./columns.js";
import { type Content, element } from "./markup.js";
import { arrowAt, boxAt, boxHeight, PADDING, pixels, textAt } from "./shapes.js";
import { COLUMN, LEADING } from "./style.js";

export interface Drawing {
  readonly height: number;
  readonly content: Content;
}

/** The names of the lanes come apart, so that a page can keep them in sight. */
export interface Chart {
  readonly width: number;
  readonly head: Drawing;
  readonly body: Drawing;
}

interface Label {
  readonly lines: readonly Line[];
  readonly tone: "bad" | "message";
}

interface Row {
  readonly lane: number;
  readonly box: readonly Line[];
  readonly incoming: readonly Label[];
  readonly outgoing: readonly Label[];
}

interface Column {
  readonly name: readonly Line[];
  readonly centre: number;
  /** Of each of its steps' boxes. */
  readonly width: number;
}

export const MARGIN = 16;
const GUTTER = 56;
const GAP = 8;
const COLUMNS = { box: 38, onlyBox: 72, label: 32, name: 24, related: 64 };

/** The abstract states of a failed refinement stand under the steps that change them. A page shows a row at `stepOf` its step. */
export function chartOf({ story, property }: Picture, stepOf = (step: number): number => step): Chart {
  const rows = rowsOf(story);
  const columns = columnsOf(story, rows);
  const lanesEnd = Math.max(
    ...columns.map(({ centre, width }) => centre + width / 2),
    property.failure?.abstract || story.loop !== undefined
      ? GUTTER + COLUMNS.related * COLUMN + 2 * PADDING.x
      : 0,
  );
  const values = drawColumns(story.columns, lanesEnd + MARGIN);
  const width = Math.ceil(lanesEnd + (values.width > 0 ? MARGIN + values.width : 0) + MARGIN);

  let y = 0;
  const arrow = ({ lines, tone }: Label, lane: number, incoming: boolean): Content => {
    const [actor, medium] = [columns[lane].centre, columns[story.medium].centre];
    const x = actor < medium ? actor + MARGIN : actor - MARGIN - pixels(lines);
    const label = textAt(x, y, lines);
    const level = y + lines.length * LEADING + 2;
    y = level + GAP;
    return [label, incoming ? arrowAt(medium, actor, level, tone) : arrowAt(actor, medium, level, tone)];
  };
  const drawRow = ({ lane, box, incoming, outgoing }: Row, state: number): Content => {
    const top = y;
    y += GAP;
    const before = incoming.map((label) => arrow(label, lane, true));
    const { centre, width: boxWidth } = columns[lane];
    const kind = state === rows.length ? property.verdict : "";
    const beside = values.row(state, y);
    const step = [
      textAt(GUTTER - MARGIN, y + PADDING.y, [styled("faint", String(state))], { "text-anchor": "end" }),
      boxAt(centre - boxWidth / 2, y, boxWidth, box, kind),
      beside.content,
    ];
    y += Math.max(boxHeight(box), beside.height) + (outgoing.length > 0 ? GAP / 2 : 0);
    return band(state, top, [before, step, outgoing.map((label) => arrow(label, lane, false))]);
  };
  const drawStart = (): Content => {
    const box = [styled("faint", "start")];
    const beside = values.row(0, GAP);
    y = GAP + Math.max(boxHeight(box), beside.height);
    return band(0, 0, [boxAt(GUTTER, GAP, lanesEnd - GUTTER, box), beside.content]);
  };
  const band = (state: number, top: number, content: Content): Content => {
    const room = Math.floor((lanesEnd - GUTTER - 2 * PADDING.x) / COLUMN);
    const notes = [...relatedNotes(story.asides[state]?.related), ...loopNotes(story, state)].flatMap(
      (note) => wrap(note, room, 2),
    );
    const aside = notes.length > 0 ? boxAt(GUTTER, y + GAP, lanesEnd - GUTTER, notes, "aside") : undefined;
    y += GAP + (aside ? boxHeight(notes) + GAP : 0);
    const background = element("rect", { class: "band", x: 0, y: top, width, height: y - top });
    const repeats = story.loop !== undefined && state > story.loop;
    const bar = repeats
      ? element("rect", { class: "bar warn", x: GAP / 2, y: top, width: GAP / 2, height: y - top })
      : undefined;
    return element("g", { "data-step": stepOf(state) }, background, bar, content, aside);
  };

  const steps = [drawStart(), rows.map((row, i) => drawRow(row, i + 1))];
  const lifelines = columns.map(({ centre }, i) =>
    element("line", { class: `lifeline ${story.lanes[i].kind}`, x1: centre, x2: centre, y1: 0, y2: y }),
  );
  return {
    width,
    head: headOf(story, columns, values.head(GAP)),
    body: { height: y, content: [lifelines, steps] },
  };
}

function rowsOf(story: Story): Row[] {
  const label = (arrow: Arrow): Label => ({
    lines: arrowLines(arrow, story, COLUMNS.label),
    tone: arrow.kind === "forged" ? "bad" : "message",
  });
  return story.scenes.map((scene, i) => {
    const { incoming, outgoing } = crossingsOf(scene);
    return {
      lane: story.ofStep[i],
      box: stepLines(scene, story.lanes.length === 1 ? COLUMNS.onlyBox : COLUMNS.box),
      incoming: incoming.map(label),
      outgoing: outgoing.map(label),
    };
  });
}

/** No box touches another lifeline, and a label fits between its actor and the next lane towards the medium. */
function columnsOf({ lanes, medium }: Story, rows: readonly Row[]): Column[] {
  const needs = lanes.map(({ name: text }, lane) => {
    const own = rows.filter((row) => row.lane === lane);
    const name = wrap(styled("strong", text), COLUMNS.name);
    const labels = own.flatMap((row) => [...row.incoming, ...row.outgoing]).flatMap(({ lines }) => lines);
    return {
      name,
      width: Math.max(pixels([...name, ...own.flatMap(({ box }) => box)]), 8 * COLUMN) + 2 * PADDING.x,
      label: pixels(labels) + 2 * MARGIN,
    };
  });
  let centre = GUTTER + needs[0].width / 2;
  return needs.map((need, lane) => {
    if (lane > 0) {
      const left = needs[lane - 1];
      centre += Math.max(
        Math.max(left.width, need.width) / 2 + MARGIN,
        (pixels(left.name) + pixels(need.name)) / 2 + 2 * PADDING.x + MARGIN,
        lane <= medium ? left.label : need.label,
      );
    }
    return { name: need.name, width: need.width, centre: Math.round(centre) };
  });
}

function headOf({ lanes }: Story, columns: readonly Column[], headings: Content): Drawing {
  const height = Math.max(...columns.map(({ name }) => boxHeight(name))) + 2 * GAP;
  const names = columns.map(({ name, centre }, i) => {
    const width = pixels(name) + 2 * PADDING.x;
    return boxAt(centre - width / 2, height - boxHeight(name) - 1, width, name, lanes[i].kind);
  });
  return { height, content: [names, headings] };
}
