/** What the Mermaid chart, the SVG and the page share: a story in the text report's words, always on lanes. */
import type { Failure, PropertyResult, Trace } from "../../result/result.js";
import { failureLines } from "../text/failure.js";
import { type Line, line, styled } from "../text/line.js";
import { arrowNote, effectNotes, factLines, originNotes, titleLines } from "../text/notes.js";
import { wrap } from "../text/wrap.js";
import { Abbreviations } from "./abbreviations.js";
import { chartLanesOf } from "./lanes.js";
import { whenOf } from "./loop.js";
import { type Arrow, crosses, type Scene, type Story, storyOf } from "./story.js";

export type Traced = PropertyResult & { readonly trace: Trace };

export interface Picture {
  readonly property: Traced;
  readonly story: Story;
  /** Whatever is written with these adds to the legend, which must therefore be read last. */
  readonly abbreviations: Abbreviations;
}

export function pictureOf(property: Traced, abbreviations = new Abbreviations()): Picture {
  const { trace, failure } = property;
  const notation = abbreviations.notationFor(trace);
  const story = storyOf(trace, notation, failure?.abstract ? [{ view: failure.abstract, notation }] : []);
  return {
    property: { ...property, failure: failure && withoutFolder(failure) },
    story: { ...story, ...chartLanesOf(trace) },
    abbreviations,
  };
}

/** The second run of a failure that has two. `stepOf` gives the step of the first run that goes with one of its own. */
export function otherPictureOf({
  property,
  abbreviations,
}: Picture): (Picture & { readonly stepOf: (step: number) => number }) | undefined {
  const other = property.failure?.other;
  if (other === undefined) return undefined;
  const stepOf = (step: number): number => {
    const first = other.aligned.findIndex((taken) => taken >= step);
    return first < 0 ? property.trace.steps.length : first;
  };
  return { ...pictureOf({ ...property, trace: other.trace, failure: undefined }, abbreviations), stepOf };
}

/** A picture gets passed around, and its maker's folders mean nothing elsewhere. */
function withoutFolder(failure: Failure): Failure {
  const file = failure.position.file.replace(/^.*[/\\]/s, "");
  return { ...failure, position: { ...failure.position, file } };
}

export function headlineOf({ name, verdict, trace }: Traced): string {
  const when = trace.steps.length === 0 && trace.loop === undefined ? "at the start" : whenOf(trace);
  return `${name} is ${verdict === "violated" ? "violated" : "reached"} ${when}`;
}

export function startLines({ start, known }: Story, width: number): Line[] {
  const knowledge = line(styled("warn", "attacker knows "), known.join(", "));
  return [...factLines(start, width), ...(known.length > 0 ? wrap(knowledge, width, 2) : [])];
}

/** A step's rule, and all that it does but move messages between lanes. */
export function stepLines(scene: Scene, width: number): Line[] {
  const notes = [
    ...scene.arrows
      .filter((arrow) => !crosses(arrow))
      .flatMap((arrow) => [arrowNote(arrow), ...originNotes(arrow.origin)]),
    ...effectNotes(scene),
  ];
  return [...titleLines(scene, width), ...notes.flatMap((note) => wrap(note, width, 2))];
}

/** The arrows that come from the medium before a step, and those that go to it afterwards. */
export function crossingsOf({ arrows }: Scene): { incoming: Arrow[]; outgoing: Arrow[] } {
  const crossing = arrows.filter(crosses);
  return {
    incoming: crossing.filter(({ kind }) => kind !== "sent"),
    outgoing: crossing.filter(({ kind }) => kind === "sent"),
  };
}

export function arrowLines(
  { kind, message, channel, wire, origin }: Arrow,
  story: Story,
  width: number,
): Line[] {
  const forged = kind === "forged";
  const label = line(
    forged ? styled("bad", `forged ${message}`) : styled("message", message),
    forged && wire !== undefined ? styled("faint", ` as ${wire}`) : "",
    story.oneChannel ? "" : styled("faint", ` on ${channel}`),
  );
  return [...wrap(label, width), ...originNotes(origin).flatMap((note) => wrap(note, width, 2))];
}

export function blameLines({ property, abbreviations }: Picture, width: number): Line[] {
  const terminal = { columns: width, measured: true, color: false, interactive: false };
  return failureLines(property, abbreviations, terminal);
}

export function legendLines({ abbreviations }: Picture, width: number): Line[] {
  return abbreviations.legend.flatMap(({ name, text }) =>
    wrap(line(styled("strong", name), styled("faint", " = "), text), width, 4),
  );
}
