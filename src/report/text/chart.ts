import { loopNotes } from "../trace/loop.js";
import { type Arrow, crosses, type Story } from "../trace/story.js";
import { columnNotes, type ColumnTable, columnTables } from "./columns.js";
import { drawRow, fitsLabel, headRow, type Lifelines, placeLanes } from "./lifelines.js";
import { indented, type Line, line, padEnd, spaces, styled, textWidth, widest } from "./line.js";
import { arrowNote, effectNotes, originNotes, relatedNotes, titleLines } from "./notes.js";
import { wrap } from "./wrap.js";

/** The notes get this much, if they need it, before a label or the model's columns get any. */
const MIN_NOTES = 32;
/** Abstract states are wordy, and get this much before the columns get their widest form. */
const WORDY_NOTES = 48;
const GAP = 2;
const STEPS_PER_HEAD = 25;

export interface ChartLayout {
  readonly lifelines: Lifelines;
  readonly digits: number;
  readonly notesWidth: number;
  /** The model's columns. Where they do not fit, each gets a note when it changes. */
  readonly table?: ColumnTable;
}

/** The fullest chart that fits, if any does and the story has lanes to show. */
export function layoutChart(story: Story, width: number): ChartLayout | undefined {
  if (story.lanes.length < 2 || story.lanes.length > width) return undefined;
  const digits = String(story.scenes.length).length;
  const room = width - digits - 2 * GAP;
  const longestNote = widest(
    story.scenes.flatMap((scene) => [
      ...titleLines(scene, Infinity),
      ...indented(
        [
          ...effectNotes(scene),
          ...scene.arrows.flatMap((arrow) => [arrowNote(arrow), ...originNotes(arrow.origin)]),
        ],
        2,
      ),
    ]),
  );
  const wordy = story.asides.some(({ related }) => related.length > 0);
  const least = wordy ? MIN_NOTES : Math.min(MIN_NOTES, longestNote);

  const labels = story.scenes
    .flatMap((scene) => scene.arrows.filter(crosses))
    .map((a) => textWidth(a.message));
  for (const longestLabel of [...new Set([...labels, 0])].sort((a, b) => b - a)) {
    const lifelines = placeLanes(story, longestLabel);
    const rest = room - lifelines.width;
    if (rest < least) continue;
    const forms = columnTables(story).filter((form) => rest - form.width >= least);
    const table = forms.find((form) => !wordy || rest - form.width >= WORDY_NOTES) ?? forms.at(-1);
    const notesWidth = table ? Math.min(rest - table.width, wordy ? Infinity : longestNote) : rest;
    return { lifelines, digits, notesWidth, table };
  }
  return undefined;
}

/** The lifelines and arrows on the left, and what each step is and does on the right. */
export function chartLines(layout: ChartLayout): Line[] {
  const { lifelines, table } = layout;
  const { story } = lifelines;
  const head = (table?.head ?? [[]]).map((cells, i, all) =>
    compose(layout, {
      drawing: i === all.length - 1 ? headRow(lifelines) : [],
      cells,
    }),
  );
  const width = layout.digits + 2 * GAP + lifelines.width + layout.notesWidth;
  const marks = (state: number): Line[] => loopNotes(story, state).flatMap((note) => wrap(note, width, 2));
  return story.scenes.flatMap((_, i) => [
    ...(i % STEPS_PER_HEAD === 0 ? head : []),
    compose(layout, { drawing: drawRow(lifelines, 0), cells: i === 0 ? table?.rows[0] : undefined }),
    ...(i === 0 ? marks(0) : []),
    ...stepLines(layout, i),
    ...marks(i + 1),
  ]);
}

function stepLines(layout: ChartLayout, index: number): Line[] {
  const { lifelines, notesWidth } = layout;
  const { story } = lifelines;
  const [scene, lane] = [story.scenes[index], story.ofStep[index]];
  const fit = (note: Line): Line[] => indented(wrap(note, notesWidth - 2, 2), 2);

  let notes = titleLines(scene, notesWidth);
  const arrows = new Map<number, Arrow>();
  let row = 0;
  for (const arrow of scene.arrows) {
    // An arrow that cannot say it all shares its row with a note that does.
    const shown = { message: fitsLabel(lifelines, lane, arrow), channel: story.oneChannel };
    const needsWords = !shown.message || !shown.channel || arrow.kind === "forged";
    const beside = [...(needsWords ? [arrowNote(arrow, shown)] : []), ...originNotes(arrow.origin)];
    if (beside.length > 0) {
      row = Math.max(row, notes.length);
      notes = [...notes, ...Array<Line>(row - notes.length).fill([]), ...beside.flatMap(fit)];
    }
    arrows.set(row++, arrow);
  }
  const rest = [
    ...effectNotes(scene),
    ...(layout.table ? [] : columnNotes(story, index + 1)),
    ...relatedNotes(story.asides[index + 1]?.related),
  ];
  notes = [...notes, ...rest.flatMap(fit)];

  const mark = scene.failed ? styled("bad", "✗") : styled("strong", "●");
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
