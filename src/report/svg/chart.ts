/** The message chart: a box on its lane for each step, with what it receives above and what it sends below. */
import { type Line, line, styled } from "../text/line.js";
import { markerNotes, relatedNotes } from "../text/notes.js";
import { wrap } from "../text/wrap.js";
import { arrowLines, crossingsOf, type Diagram, stepLines } from "../diagram.js";
import type { Arrow, FormattedTrace } from "../trace/formatted.js";
import { drawColumns } from "./columns.js";
import { type Content, element } from "./markup.js";
import { arrowAt, boxAt, boxHeight, PADDING, pixels, textAt } from "./shapes.js";
import { CHAR_WIDTH, LINE_HEIGHT } from "./style.js";

export interface Drawing {
  readonly height: number;
  readonly content: Content;
}

/** The head with the lanes' names is separate, so that a page can keep it in view while the body scrolls. */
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

interface LanePlace {
  readonly name: readonly Line[];
  readonly centre: number;
  /** The width of the box of each step on the lane. */
  readonly width: number;
}

export const MARGIN = 16;
const GUTTER = 56;
const GAP = 8;
const MAX_CHARS = { onlyBox: 72, name: 24, longLabel: 64, related: 64 };

interface Wrapping {
  readonly box: number;
  readonly label: number;
}

/** The characters in a line of a step's box and of an arrow's label, from the most readable to the narrowest. */
const WRAPPINGS: readonly Wrapping[] = [
  { box: 38, label: 32 },
  { box: 32, label: 28 },
  { box: 28, label: 24 },
  { box: 24, label: 20 },
];

interface ChartOptions {
  /** Gives the step of the page at which a row becomes the current one. */
  readonly stepOf?: (step: number) => number;
  /** The width in pixels that the chart should keep to, if narrower text lets it. */
  readonly room?: number;
}

/** The abstract states of a failed refinement stand under the steps that change them. */
export function chartOf(
  { run, property }: Diagram,
  { stepOf = (step) => step, room = Infinity }: ChartOptions = {},
): Chart {
  const { rows, places, end } = layoutOf(run, room - drawColumns(run.columns, 0).width - 2 * MARGIN);
  const lanesEnd = Math.max(
    end,
    property.failure?.abstract || run.loop !== undefined
      ? GUTTER + MAX_CHARS.related * CHAR_WIDTH + 2 * PADDING.x
      : 0,
  );
  const values = drawColumns(run.columns, lanesEnd + MARGIN);
  const width = Math.ceil(lanesEnd + (values.width > 0 ? MARGIN + values.width : 0) + MARGIN);

  let y = 0;
  const arrow = ({ lines, tone }: Label, lane: number, incoming: boolean): Content => {
    const [actor, medium] = [places[lane].centre, places[run.medium].centre];
    const x = actor < medium ? actor + MARGIN : actor - MARGIN - pixels(lines);
    const label = textAt(x, y, lines);
    const level = y + lines.length * LINE_HEIGHT + 2;
    y = level + GAP;
    return [label, incoming ? arrowAt(medium, actor, level, tone) : arrowAt(actor, medium, level, tone)];
  };
  const drawRow = ({ lane, box, incoming, outgoing }: Row, state: number): Content => {
    const top = y;
    y += GAP;
    const before = incoming.map((label) => arrow(label, lane, true));
    const { centre, width: boxWidth } = places[lane];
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
    const columns = Math.floor((lanesEnd - GUTTER - 2 * PADDING.x) / CHAR_WIDTH);
    const notes = [...relatedNotes(run.related[state]), ...markerNotes(run, state)].flatMap((note) =>
      wrap(note, columns, 2),
    );
    const aside = notes.length > 0 ? boxAt(GUTTER, y + GAP, lanesEnd - GUTTER, notes, "aside") : undefined;
    y += GAP + (aside ? boxHeight(notes) + GAP : 0);
    const background = element("rect", { class: "band", x: 0, y: top, width, height: y - top });
    const repeats = run.loop !== undefined && state > run.loop;
    const bar = repeats
      ? element("rect", { class: "bar warn", x: GAP / 2, y: top, width: GAP / 2, height: y - top })
      : undefined;
    return element("g", { "data-step": stepOf(state) }, background, bar, content, aside);
  };

  const steps = [drawStart(), rows.map((row, i) => drawRow(row, i + 1))];
  const lifelines = places.map(({ centre }, i) =>
    element("line", { class: `lifeline ${run.lanes[i].kind}`, x1: centre, x2: centre, y1: 0, y2: y }),
  );
  return {
    width,
    head: headOf(run, places, values.head(GAP)),
    body: { height: y, content: [lifelines, steps] },
  };
}

function layoutOf(run: FormattedTrace, room: number): { rows: Row[]; places: LanePlace[]; end: number } {
  for (let i = 0; ; i++) {
    const { box, label } = WRAPPINGS[i];
    const places = placesOf(
      run,
      rowsOf(run, box, () => label),
    );
    const end = Math.max(...places.map(({ centre, width }) => centre + width / 2));
    if (end > room && i < WRAPPINGS.length - 1) continue;
    // An arrow that passes other lanes has room for longer lines.
    const along = (lane: number): number => {
      if (Math.abs(lane - run.medium) <= 1) return label;
      const length = Math.abs(places[lane].centre - places[run.medium].centre) - 2 * MARGIN;
      return Math.max(label, Math.min(Math.floor(length / CHAR_WIDTH), MAX_CHARS.longLabel));
    };
    return { rows: rowsOf(run, box, along), places, end };
  }
}

function rowsOf(run: FormattedTrace, boxChars: number, labelChars: (lane: number) => number): Row[] {
  return run.steps.map((step, i) => {
    const label = (arrow: Arrow): Label => ({
      lines: arrowLines(arrow, run, labelChars(run.ofStep[i])),
      tone: arrow.kind === "forged" ? "bad" : "message",
    });
    const { incoming, outgoing } = crossingsOf(step);
    return {
      lane: run.ofStep[i],
      box: stepLines(step, run.lanes.length === 1 ? MAX_CHARS.onlyBox : boxChars),
      incoming: incoming.map(label),
      outgoing: outgoing.map(label),
    };
  });
}

/**
 * Places the lanes so that no box touches another lifeline, and each label fits between its actor and the next lane
 * towards the medium.
 */
function placesOf({ lanes, medium }: FormattedTrace, rows: readonly Row[]): LanePlace[] {
  const needs = lanes.map(({ name: text, details = [] }, lane) => {
    const own = rows.filter((row) => row.lane === lane);
    const name = [styled("strong", text), ...details.map((detail) => line(detail))].flatMap((head) =>
      wrap(head, MAX_CHARS.name),
    );
    const labels = own.flatMap((row) => [...row.incoming, ...row.outgoing]).flatMap(({ lines }) => lines);
    return {
      name,
      width: Math.max(pixels([...name, ...own.flatMap(({ box }) => box)]), 8 * CHAR_WIDTH) + 2 * PADDING.x,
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

function headOf({ lanes }: FormattedTrace, places: readonly LanePlace[], headings: Content): Drawing {
  const height = Math.max(...places.map(({ name }) => boxHeight(name))) + 2 * GAP;
  const names = places.map(({ name, centre }, i) => {
    const width = pixels(name) + 2 * PADDING.x;
    return boxAt(centre - width / 2, height - boxHeight(name) - 1, width, name, lanes[i].kind);
  });
  return { height, content: [names, headings] };
}
