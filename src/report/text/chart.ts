/** A trace as a message chart in the terminal. */
import { type Arrow, crosses, type FormattedTrace } from "../trace/formatted.js";
import { columnNotes, type ColumnTable, columnTables } from "./columns.js";
import { drawRow, fitsLabel, headRows, type Lifelines, placeLanes } from "./lifelines.js";
import { indented, type Line, line, padEnd, spaces, styled, textWidth, widest } from "./line.js";
import { arrowNote, effectNotes, markerNotes, originNotes, relatedNotes, titleLines } from "./notes.js";
import { wrap } from "./wrap.js";

/** The width that the notes get, if they need it, before any goes to labels on arrows or to the model's columns. */
const MIN_NOTES = 32;
/** Notes with abstract states are long, so they get this width before the columns take their widest form. */
const MIN_NOTES_WITH_RELATED = 48;
const GAP = 2;
const STEPS_PER_HEAD = 25;

export interface ChartLayout {
  readonly lifelines: Lifelines;
  readonly digits: number;
  readonly notesWidth: number;
  /** The model's columns. Where they do not fit, each gets a note when it changes. */
  readonly table?: ColumnTable;
}

/** The fullest chart that fits, if any does and the run has lanes to show. */
export function layoutChart(run: FormattedTrace, width: number): ChartLayout | undefined {
  if (run.lanes.length < 2 || run.lanes.length > width) return undefined;
  const digits = String(run.steps.length).length;
  const room = width - digits - 2 * GAP;
  const longestNote = widest(
    run.steps.flatMap((step) => [
      ...titleLines(step, Infinity),
      ...indented(
        [
          ...effectNotes(step),
          ...step.arrows.flatMap((arrow) => [arrowNote(arrow), ...originNotes(arrow.origin)]),
        ],
        2,
      ),
    ]),
  );
  const hasRelated = run.related.some((related) => related.length > 0);
  const least = hasRelated ? MIN_NOTES : Math.min(MIN_NOTES, longestNote);

  const labels = run.steps.flatMap((step) => step.arrows.filter(crosses)).map((a) => textWidth(a.message));
  for (const longestLabel of [...new Set([...labels, 0])].sort((a, b) => b - a)) {
    const lifelines = placeLanes(run, longestLabel);
    const rest = room - lifelines.width;
    if (rest < least) continue;
    const forms = columnTables(run).filter((form) => rest - form.width >= least);
    const table =
      forms.find((form) => !hasRelated || rest - form.width >= MIN_NOTES_WITH_RELATED) ?? forms.at(-1);
    const notesWidth = table ? Math.min(rest - table.width, hasRelated ? Infinity : longestNote) : rest;
    return { lifelines, digits, notesWidth, table };
  }
  return undefined;
}

/** The lifelines and arrows on the left, and what each step is and does on the right. */
export function chartLines(layout: ChartLayout): Line[] {
  const { lifelines, table } = layout;
  const { run } = lifelines;
  const [names, headings] = [headRows(lifelines), table?.head ?? []];
  const height = Math.max(names.length, headings.length);
  const head = Array.from({ length: height }, (_, i) =>
    compose(layout, { drawing: names.at(i - height), cells: headings.at(i - height) }),
  );
  const width = layout.digits + 2 * GAP + lifelines.width + layout.notesWidth;
  const marks = (state: number): Line[] => markerNotes(run, state).flatMap((note) => wrap(note, width, 2));
  return run.steps.flatMap((_, i) => [
    ...(i % STEPS_PER_HEAD === 0 ? head : []),
    compose(layout, { drawing: drawRow(lifelines, 0), cells: i === 0 ? table?.rows[0] : undefined }),
    ...(i === 0 ? marks(0) : []),
    ...stepLines(layout, i),
    ...marks(i + 1),
  ]);
}

function stepLines(layout: ChartLayout, index: number): Line[] {
  const { lifelines, notesWidth } = layout;
  const { run } = lifelines;
  const [step, lane] = [run.steps[index], run.ofStep[index]];
  const fit = (note: Line): Line[] => indented(wrap(note, notesWidth - 2, 2), 2);

  let notes = titleLines(step, notesWidth);
  const arrows = new Map<number, Arrow>();
  let row = 0;
  for (const arrow of step.arrows) {
    // If the arrow cannot show its message or its channel, a note on the same row does.
    const shown = { message: fitsLabel(lifelines, lane, arrow), channel: run.oneChannel };
    const needsWords = !shown.message || !shown.channel || arrow.kind === "forged";
    const beside = [...(needsWords ? [arrowNote(arrow, shown)] : []), ...originNotes(arrow.origin)];
    if (beside.length > 0) {
      row = Math.max(row, notes.length);
      notes = [...notes, ...Array<Line>(row - notes.length).fill([]), ...beside.flatMap(fit)];
    }
    arrows.set(row++, arrow);
  }
  const rest = [
    ...effectNotes(step),
    ...(layout.table ? [] : columnNotes(run, index + 1)),
    ...relatedNotes(run.related[index + 1]),
  ];
  notes = [...notes, ...rest.flatMap(fit)];

  const mark = step.failed ? styled("bad", "✗") : styled("strong", "●");
  return Array.from({ length: Math.max(row, notes.length) }, (_, i) =>
    compose(layout, {
      number: i === 0 ? index + 1 : undefined,
      drawing: drawRow(lifelines, lane, i === 0 ? mark : undefined, arrows.get(i)),
      note: notes[i],
      cells: i === 0 ? layout.table?.rows[index + 1] : undefined,
    }),
  );
}

function compose(
  layout: ChartLayout,
  row: { number?: number; drawing?: Line; note?: Line; cells?: Line },
): Line {
  const { number, drawing = [], note = [], cells = [] } = row;
  return line(
    number === undefined ? spaces(layout.digits) : styled("strong", String(number).padStart(layout.digits)),
    spaces(GAP),
    padEnd(drawing, layout.lifelines.width + GAP),
    cells.length > 0 ? line(padEnd(note, layout.notesWidth), cells) : note,
  );
}
