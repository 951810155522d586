import type { FormattedTrace } from "../trace/formatted.js";
import { columnNotes } from "./columns.js";
import { indented, joined, type Line, line, padEnd, spaces, styled, widest, widthOf } from "./line.js";
import { arrowNote, effectNotes, markerNotes, originNotes, relatedNotes, titleLines } from "./notes.js";
import { wrap } from "./wrap.js";

const MIN_NOTES = 24;

/** The steps as a numbered list, for a trace without lanes or with more than fit. `before` steps precede the run. */
export function listLines(run: FormattedTrace, width: number, before = 0): Line[] {
  const marks = (state: number): Line[] => markerNotes(run, state).flatMap((note) => wrap(note, width, 2));
  return [...marks(0), ...stepBlocks(run, width, before).flatMap((block, i) => [...block, ...marks(i + 1)])];
}

/** The lines of each step. */
export function stepBlocks(run: FormattedTrace, width: number, before = 0): Line[][] {
  const digits = String(before + run.steps.length).length;
  const room = width - digits - 2;
  const actors = run.steps.map(({ by }) => line(by === null ? "" : `${by}: `));
  const actorWidth = Math.min(widest(actors), Math.floor(room / 3));
  const steps = run.steps.map((step, i) => ({
    title: titleLines(step, room, padEnd(actors[i], actorWidth)),
    notes: [
      ...step.arrows.flatMap((arrow) => [arrowNote(arrow), ...originNotes(arrow.origin)]),
      ...effectNotes(step),
    ],
    stateNotes: [...columnNotes(run, i + 1), ...relatedNotes(run.related[i + 1])],
  }));

  // Short titles leave room for the notes beside them, which halves a long trace.
  const column = widest(steps.flatMap(({ title }) => title)) + 3;
  const beside =
    steps.every(({ title }) => title.length === 1) && column <= room / 2 && room - column >= MIN_NOTES;
  const indent = beside ? column : 2;

  return steps.map(({ title, notes, stateNotes }, i) => {
    const together = joined(notes, ", ");
    const compact = notes.length > 1 && widthOf(together) <= room - indent ? [together] : notes;
    const body = [...compact, ...stateNotes].flatMap((note) => wrap(note, room - indent, 2));
    const rows = beside
      ? [line(padEnd(title[0], column), body[0] ?? ""), ...indented(body.slice(1), indent)]
      : [...title, ...indented(body, indent)];
    const number = styled("strong", String(before + i + 1).padStart(digits));
    return rows.map((row, n) => line(n === 0 ? number : spaces(digits), "  ", row));
  });
}
