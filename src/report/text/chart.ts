import { loopNotes } from "../trace/loop.js";
import { type Arrow, crosses, type Story } from "../trace/story.js";
import { ledgerCells, type LedgerColumns, ledgerForms, ledgerNotes } from "./ledger.js";
import { drawRow, fitsLabel, headRow, type Lifelines, placeLanes } from "./lifelines.js";
import { indented, type Line, line, padEnd, spaces, styled, textWidth, widest } from "./line.js";
import { arrowNote, effectNotes, originNotes, relatedNotes, titleLines } from "./notes.js";
import { wrap } from "./wrap.js";

/** The notes get this much, if they need it, before a label or the ledger gets any. */
const MIN_NOTES = 32;
/** Abstract states are wordy, and get this much before the ledger gets its widest form. */
const WORDY_NOTES = 48;
const GAP = 2;
const STEPS_PER_HEAD = 25;

export interface ChartLayout {
  readonly lifelines: Lifelines;
  readonly digits: number;
  readonly notesWidth: number;
  /** Without columns of its own, a ledger gets a note where it changes. */
  readonly ledger?: LedgerColumns;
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
    const forms = ledgerForms(story).filter((form) => rest - form.width >= least);
    const ledger = forms.find((form) => !wordy || rest - form.width >= WORDY_NOTES) ?? forms.at(-1);
    const notesWidth = ledger ? Math.min(rest - ledger.width, wordy ? Infinity : longestNote) : rest;
    return { lifelines, digits, notesWidth, ledger };
  }
  return undefined;
}

/** The lifelines and arrows on the left, and what each step is and does on the right. */
export function chartLines(layout: ChartLayout): Line[] {
  const { lifelines, ledger } = layout;
  const { story } = lifelines;
  const head = (ledger?.head ?? [""]).map((text, i, all) =>
    compose(layout, {
      drawing: i === all.length - 1 ? headRow(lifelines) : [],
      ledger: styled("faint", text.padStart(ledger?.width ?? 0)),
    }),
  );
  const width = layout.digits + 2 * GAP + lifelines.width + layout.notesWidth;
  const marks = (state: number): Line[] => loopNotes(story, state).flatMap((note) => wrap(note, width, 2));
  return story.scenes.flatMap((_, i) => [
    ...(i % STEPS_PER_HEAD === 0 ? head : []),
    compose(layout, { drawing: drawRow(lifelines, 0), ledger: i === 0 ? ledgerCells(story, 0, ledger) : [] }),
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
    ...(layout.ledger ? [] : ledgerNotes(story, index + 1)),
    ...relatedNotes(story.asides[index + 1]?.related),
  ];
  notes = [...notes, ...rest.flatMap(fit)];

  const mark = scene.failed ? styled("bad", "✗") : styled("strong", "●");
  return Array.from({ length: Math.max(row, notes.length) }, (_, i) =>
    compose(layout, {
      number: i === 0 ? index + 1 : undefined,
      drawing: drawRow(lifelines, lane, i === 0 ? mark : undefined, arrows.get(i)),
      note: notes[i],
      ledger: i === 0 ? ledgerCells(story, index + 1, layout.ledger) : [],
    }),
  );
}

function compose(
  layout: ChartLayout,
  row: { number?: number; drawing?: Line; note?: Line; ledger: Line },
): Line {
  const { number, drawing = [], note = [], ledger } = row;
  return line(
    number === undefined ? spaces(layout.digits) : styled("strong", String(number).padStart(layout.digits)),
    spaces(GAP),
    padEnd(drawing, layout.lifelines.width + GAP),
    ledger.length > 0 ? line(padEnd(note, layout.notesWidth), ledger) : note,
  );
}
