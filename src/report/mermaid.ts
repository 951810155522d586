/** A trace as a Mermaid sequence diagram. */
import { columnNotes } from "./text/columns.js";
import { type Line, line, paint } from "./text/line.js";
import { relatedNotes } from "./text/notes.js";
import { listLines } from "./text/steps.js";
import { wrap } from "./text/wrap.js";
import { loopNotes } from "./trace/loop.js";
import {
  arrowLines,
  blameLines,
  crossingsOf,
  headlineOf,
  legendLines,
  otherPictureOf,
  pictureOf,
  startLines,
  stepLines,
  type Traced,
} from "./trace/picture.js";
import { type Arrow, RUN_NAMES, type Story } from "./trace/story.js";
import { counted } from "./words.js";

const NOTE_COLUMNS = 44;

/** By default Mermaid refuses a longer text. */
const MAX_TEXT = 50_000;
/** The most that one note over all lanes may take of it. */
const MAX_NOTE = 6000;

/** Translucent, so that they suit a light theme and a dark one. */
const TINTS = { violated: "rgba(220, 50, 50, 0.18)", reached: "rgba(40, 160, 80, 0.18)" };

/** The diagram's source, without a fence. It has no backtick, and ends with a line break. */
export function mermaidOf(property: Traced): string {
  const picture = pictureOf(property);
  const { story } = picture;
  const steps = story.scenes.map((_, i) => stepText(story, i));
  // As for an invariant, the clause is quoted: marks under a source line need letters of one width.
  const blame = blameLines(
    { ...picture, property: { ...picture.property, kind: "invariant" } },
    wideColumns(story),
  );
  const other = otherPictureOf(picture)?.story;
  const head = [
    "sequenceDiagram\n",
    ...story.lanes.map(({ name }, i) => `  participant L${i} as ${escaped(line(name))}\n`),
    wideNote(story, [
      ...(other ? [line(RUN_NAMES[0])] : []),
      ...startLines(story, wideColumns(story)),
      ...asideLines(story, 0),
    ]),
  ].join("");
  const tail = [
    other
      ? wideNote(story, [
          line(RUN_NAMES[1]),
          ...startLines(other, wideColumns(story)),
          ...listLines(other, wideColumns(story)),
        ])
      : "",
    `  rect ${property.verdict === "violated" ? TINTS.violated : TINTS.reached}\n`,
    `  ${wideNote(story, [...wrap(line(headlineOf(property)), wideColumns(story)), ...blame])}`,
    "  end\n",
    wideNote(story, legendLines(picture, wideColumns(story))),
  ].join("");
  const room = MAX_TEXT - head.length - tail.length;
  const framed = withLoop(steps, story.loop);
  return head + (framed.length <= room ? framed : within(story, steps, room)) + tail;
}

function withLoop(steps: readonly string[], loop = steps.length): string {
  if (loop === steps.length) return steps.join("");
  return [...steps.slice(0, loop), "  loop for ever\n", ...steps.slice(loop), "  end\n"].join("");
}

function stepText(story: Story, index: number): string {
  const scene = story.scenes[index];
  const [lane, medium] = [`L${story.ofStep[index]}`, `L${story.medium}`];
  const { incoming, outgoing } = crossingsOf(scene);
  const label = (arrow: Arrow): string => text(arrowLines(arrow, story, NOTE_COLUMNS));
  const [title, ...rest] = stepLines(scene, NOTE_COLUMNS);
  return [
    ...incoming.map(
      (arrow) => `  ${medium}${arrow.kind === "forged" ? "-->>" : "->>"}${lane}: ${label(arrow)}\n`,
    ),
    `  Note over ${lane}: ${text([line(`${index + 1}. `, title), ...rest])}\n`,
    ...outgoing.map((arrow) => `  ${lane}->>${medium}: ${label(arrow)}\n`),
    wideNote(story, asideLines(story, index + 1)),
  ].join("");
}

function asideLines(story: Story, state: number): Line[] {
  const notes = [
    ...columnNotes(story, state),
    ...relatedNotes(story.asides[state]?.related),
    ...loopNotes(story, state),
  ];
  return notes.flatMap((note) => wrap(note, wideColumns(story)));
}

/** The steps, less those in the middle if there is no room for all. */
function within(story: Story, steps: readonly string[], room: number): string {
  if (steps.reduce((sum, step) => sum + step.length, 0) <= room) return steps.join("");
  const gap = (count: number): string => wideNote(story, [line(`… ${counted(count, "step")} left out …`)]);
  let left = room - gap(steps.length).length;
  let [from, to] = [0, steps.length];
  for (let atEnd = true; (left -= steps[atEnd ? to - 1 : from].length) >= 0; atEnd = !atEnd) {
    if (atEnd) to--;
    else from++;
  }
  return [...steps.slice(0, from), gap(to - from), ...steps.slice(to)].join("");
}

/** Mermaid widens a note over one lane to fit its text, but not a note over several. */
function wideColumns({ lanes }: Story): number {
  return lanes.length === 1 ? 72 : Math.min(72, 6 + 28 * (lanes.length - 1));
}

function wideNote({ lanes }: Story, lines: readonly Line[]): string {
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
