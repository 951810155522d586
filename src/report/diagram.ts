/**
 * What the Mermaid, SVG and HTML diagrams of a trace share. They use the words of the text report, and always have
 * lanes.
 */
import type { Failure, PropertyResult, Trace } from "../result/result.js";
import { failureLines } from "./text/failure.js";
import { type Line, line, styled } from "./text/line.js";
import { arrowNote, effectNotes, factLines, originNotes, titleLines } from "./text/notes.js";
import { stateLines } from "./text/state.js";
import { wrap } from "./text/wrap.js";
import { Abbreviations } from "./trace/abbreviations.js";
import { chartLanesOf } from "./trace/lanes.js";
import { whenOf } from "./words.js";
import {
  type Arrow,
  crosses,
  type FormattedStep,
  type FormattedTrace,
  formatTrace,
} from "./trace/formatted.js";

export type Traced = PropertyResult & { readonly trace: Trace };

export interface Diagram {
  readonly property: Traced;
  readonly run: FormattedTrace;
  /** Each value that is formatted may add an abbreviation, so the legend must be read last. */
  readonly abbreviations: Abbreviations;
}

export function diagramOf(property: Traced, abbreviations = new Abbreviations()): Diagram {
  const { trace, failure } = property;
  const notation = abbreviations.notationFor(trace);
  const run = formatTrace(trace, notation, failure?.abstract ? [{ view: failure.abstract, notation }] : []);
  return {
    property: { ...property, failure: failure && withoutFolder(failure) },
    run: { ...run, ...chartLanesOf(trace) },
    abbreviations,
  };
}

/** The second run of a failure that has two. `stepOf` gives the step of the first run that goes with one of its own. */
export function otherDiagramOf({
  property,
  abbreviations,
}: Diagram): (Diagram & { readonly stepOf: (step: number) => number }) | undefined {
  const other = property.failure?.other;
  if (other === undefined) return undefined;
  const stepOf = (step: number): number => {
    const first = other.aligned.findIndex((taken) => taken >= step);
    return first < 0 ? property.trace.steps.length : first;
  };
  return { ...diagramOf({ ...property, trace: other.trace, failure: undefined }, abbreviations), stepOf };
}

/** Keeps only the file's name, since a diagram is shared with people whose folders differ. */
function withoutFolder(failure: Failure): Failure {
  const file = failure.position.file.replace(/^.*[/\\]/s, "");
  return { ...failure, position: { ...failure.position, file } };
}

export function headlineOf({ name, verdict, trace }: Traced): string {
  const when = trace.steps.length === 0 && trace.loop === undefined ? "at the start" : whenOf(trace);
  return `${name} is ${verdict === "violated" ? "violated" : "reached"} ${when}`;
}

/** Only a format that keeps spaces can show `tables`. */
export function startLines(
  { start, startState, known, runs }: FormattedTrace,
  width: number,
  form: "tables" | "list",
): Line[] {
  if (runs && start.length === 0) return runs.flatMap((run) => wrap(line(run), width, 2));
  const knowledge = line(styled("warn", "attacker knows "), known.join(", "));
  const state = form === "tables" ? stateLines(startState, width) : factLines(start, width);
  return [...state, ...(known.length > 0 ? wrap(knowledge, width, 2) : [])];
}

/** A step's rule and its effects, without the messages that move between lanes. */
export function stepLines(step: FormattedStep, width: number): Line[] {
  const notes = [
    ...step.arrows
      .filter((arrow) => !crosses(arrow))
      .flatMap((arrow) => [arrowNote(arrow), ...originNotes(arrow.origin)]),
    ...effectNotes(step),
  ];
  return [...titleLines(step, width), ...notes.flatMap((note) => wrap(note, width, 2))];
}

/** The arrows that come from the medium before a step, and those that go to it afterwards. */
export function crossingsOf({ arrows }: FormattedStep): { incoming: Arrow[]; outgoing: Arrow[] } {
  const crossing = arrows.filter(crosses);
  return {
    incoming: crossing.filter(({ kind }) => kind !== "sent"),
    outgoing: crossing.filter(({ kind }) => kind === "sent"),
  };
}

export function arrowLines(
  { kind, message, channel, wire, origin }: Arrow,
  run: FormattedTrace,
  width: number,
): Line[] {
  const forged = kind === "forged";
  const label = line(
    forged ? styled("bad", `forged ${message}`) : styled("message", message),
    forged && wire !== undefined ? styled("faint", ` as ${wire}`) : "",
    run.oneChannel ? "" : styled("faint", ` on ${channel}`),
  );
  return [...wrap(label, width), ...originNotes(origin).flatMap((note) => wrap(note, width, 2))];
}

export function diagramFailureLines({ property, abbreviations }: Diagram, width: number): Line[] {
  const terminal = { columns: width, measured: true, color: false, interactive: false };
  return failureLines(property, abbreviations, terminal);
}

export function legendLines({ abbreviations }: Diagram, width: number): Line[] {
  return abbreviations.legend.flatMap(({ name, text }) =>
    wrap(line(styled("strong", name), styled("faint", " = "), text), width, 4),
  );
}
