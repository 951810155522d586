/** A trace as a Mermaid sequence diagram. */
import { columnNotes } from "./text/columns.js";
import { type Line, line, paint } from "./text/line.js";
import { markerNotes, relatedNotes } from "./text/notes.js";
import { listLines } from "./text/steps.js";
import { wrap } from "./text/wrap.js";
import {
  arrowLines,
  diagramFailureLines,
  crossingsOf,
  headlineOf,
  legendLines,
  otherDiagramOf,
  diagramOf,
  startLines,
  stepLines,
  type Traced,
} from "./diagram.js";
import { type Arrow, RUN_NAMES, type FormattedTrace } from "./trace/formatted.js";
import { counted } from "./words.js";

const NOTE_COLUMNS = 44;

/** By default Mermaid refuses a longer text. */
const MAX_TEXT = 50_000;
/** The most characters of one note over all lanes. */
const MAX_NOTE = 6000;

/** Translucent, so that they suit a light theme and a dark one. */
const TINTS = { violated: "rgba(220, 50, 50, 0.18)", reached: "rgba(40, 160, 80, 0.18)" };

/** The diagram's source, without a fence. It has no backtick, and ends with a line break. */
export function mermaidOf(property: Traced): string {
  const diagram = diagramOf(property);
  const { run } = diagram;
  const steps = run.steps.map((_, i) => stepText(run, i));
  // Passing an error off as an invariant makes its clause a quotation. Carets under a source line would need a
  // monospaced font.
  const failure = diagramFailureLines(
    { ...diagram, property: { ...diagram.property, kind: "invariant" } },
    wideColumns(run),
  );
  const other = otherDiagramOf(diagram)?.run;
  const head = [
    "sequenceDiagram\n",
    ...run.lanes.map(
      ({ name, details = [] }, i) =>
        `  participant L${i} as ${text([name, ...details].map((head) => line(head)))}\n`,
    ),
    wideNote(run, [
      ...(other ? [line(RUN_NAMES[0])] : []),
      ...startLines(run, wideColumns(run), "list"),
      ...stateNotes(run, 0),
    ]),
  ].join("");
  const tail = [
    other
      ? wideNote(run, [
          line(RUN_NAMES[1]),
          ...startLines(other, wideColumns(run), "list"),
          ...listLines(other, wideColumns(run)),
        ])
      : "",
    `  rect ${property.verdict === "violated" ? TINTS.violated : TINTS.reached}\n`,
    `  ${wideNote(run, [...wrap(line(headlineOf(property)), wideColumns(run)), ...failure])}`,
    "  end\n",
    wideNote(run, legendLines(diagram, wideColumns(run))),
  ].join("");
  const room = MAX_TEXT - head.length - tail.length;
  const framed = withLoop(steps, run.loop);
  return head + (framed.length <= room ? framed : elided(run, steps, room)) + tail;
}

function withLoop(steps: readonly string[], loop = steps.length): string {
  if (loop === steps.length) return steps.join("");
  return [...steps.slice(0, loop), "  loop for ever\n", ...steps.slice(loop), "  end\n"].join("");
}

function stepText(run: FormattedTrace, index: number): string {
  const step = run.steps[index];
  const [lane, medium] = [`L${run.ofStep[index]}`, `L${run.medium}`];
  const { incoming, outgoing } = crossingsOf(step);
  const label = (arrow: Arrow): string => text(arrowLines(arrow, run, NOTE_COLUMNS));
  const [title, ...rest] = stepLines(step, NOTE_COLUMNS);
  return [
    ...incoming.map(
      (arrow) => `  ${medium}${arrow.kind === "forged" ? "-->>" : "->>"}${lane}: ${label(arrow)}\n`,
    ),
    `  Note over ${lane}: ${text([line(`${index + 1}. `, title), ...rest])}\n`,
    ...outgoing.map((arrow) => `  ${lane}->>${medium}: ${label(arrow)}\n`),
    wideNote(run, stateNotes(run, index + 1)),
  ].join("");
}

function stateNotes(run: FormattedTrace, state: number): Line[] {
  const notes = [...columnNotes(run, state), ...relatedNotes(run.related[state]), ...markerNotes(run, state)];
  return notes.flatMap((note) => wrap(note, wideColumns(run)));
}

/** The steps, without those in the middle if there is no room for all. */
function elided(run: FormattedTrace, steps: readonly string[], room: number): string {
  if (steps.reduce((sum, step) => sum + step.length, 0) <= room) return steps.join("");
  const gap = (count: number): string => wideNote(run, [line(`… ${counted(count, "step")} left out …`)]);
  let left = room - gap(steps.length).length;
  let [from, to] = [0, steps.length];
  for (let atEnd = true; (left -= steps[atEnd ? to - 1 : from].length) >= 0; atEnd = !atEnd) {
    if (atEnd) to--;
    else from++;
  }
  return [...steps.slice(0, from), gap(to - from), ...steps.slice(to)].join("");
}

/** Mermaid widens a note over one lane to fit its text, but not a note over several. */
function wideColumns({ lanes }: FormattedTrace): number {
  return lanes.length === 1 ? 72 : Math.min(72, 6 + 28 * (lanes.length - 1));
}

function wideNote({ lanes }: FormattedTrace, lines: readonly Line[]): string {
  if (lines.length === 0) return "";
  let used = 0;
  const shown = lines.filter((one) => (used += text([one, []]).length) <= MAX_NOTE);
  if (shown.length < lines.length) shown.push(line("…"));
  return `  Note over L0${lanes.length > 1 ? `,L${lanes.length - 1}` : ""}: ${text(shown)}\n`;
}

function text(lines: readonly Line[]): string {
  return lines.map(escaped).join("<br/>");
}

/**
 * Writes as `#59;` whatever could end a statement or start markup, mathematics, a comment or a directive. A colon
 * is harmless before a space, except in Mermaid's own `wrap:`.
 */
function escaped(text: Line): string {
  return paint(text, false)
    .trim()
    .replace(/[#;<>&"'`%$\\@~]|:(?! )|(?<=wrap):/giu, (char) => `#${char.charCodeAt(0)};`);
}
