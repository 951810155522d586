/** The words of a trace, which the chart and the list share. */
import { labelParts } from "../../result/step-label.js";
import type { Edit } from "../trace/edits.js";
import type { LocationValue } from "../trace/states.js";
import type { Arrow, Aside, Scene } from "../trace/story.js";
import { counted, grouped } from "../words.js";
import { indented, joined, type Line, line, type Style, styled, widthOf } from "./line.js";
import { flow, wrap } from "./wrap.js";

/** Beyond these a state, or the states related to one, would bury the trace. `--json` has them all. */
const MAX_FACTS = 64;
const MAX_RELATED = 6;

export const ARROW_STYLES: Readonly<Record<Arrow["kind"], Style>> = {
  received: "message",
  sent: "message",
  forged: "bad",
  duplicated: "warn",
  lost: "warn",
  injected: "bad",
  suppressed: "bad",
};

const VERBS: Readonly<Record<Arrow["kind"], string>> = {
  received: "receives",
  sent: "sends",
  forged: "receives a forged",
  duplicated: "repeats",
  lost: "loses",
  injected: "attacker injects",
  suppressed: "attacker suppresses",
};

/** The rule with its arguments and its choices. If they do not fit in `width`, the choices start a line. */
export function titleLines(scene: Scene, width: number, actor: Line = []): Line[] {
  const parts = labelParts(scene);
  const call = line(actor, styled("strong", scene.rule), parts.args);
  const lines = wrap(call, width, 4);
  if (scene.choices.length === 0) return lines;
  const choices = line(styled("faint", "with "), parts.choices);
  const extended = line(lines[lines.length - 1], " ", choices);
  if (widthOf(extended) <= width) return lines.with(-1, extended);
  return [...lines, ...indented(wrap(choices, width - 4, 2), 4)];
}

/** An arrow in words, less the parts that the chart beside it already shows. */
export function arrowNote(arrow: Arrow, shown: { message?: boolean; channel?: boolean } = {}): Line {
  const { kind, channel, wire } = arrow;
  const message = shown.message ? (kind === "forged" ? " message" : "") : ` ${arrow.message}`;
  const what = line(styled("faint", VERBS[kind]), styled(ARROW_STYLES[kind], message));
  if (kind === "lost" || kind === "duplicated") return line(channel, " ", what);
  return line(
    what,
    kind === "forged" && wire !== undefined ? line(styled("faint", " as "), wire) : "",
    shown.channel ? "" : line(styled("faint", " on "), channel),
  );
}

/** The phrases of a derivation, as one sentence about the attacker. */
export function originNotes(phrases: readonly string[]): Line[] {
  return phrases.length === 0 ? [] : [styled("faint", `attacker ${phrases.join("; ")}`)];
}

/** What a step did, other than move messages. */
export function effectNotes(scene: Scene): Line[] {
  // That the attacker has a message as it was sent, or a value as it leaked, goes without saying.
  const plain = new Set([
    ...scene.leaked,
    ...scene.arrows.map(({ message }) => message).filter((text) => /^[[{]/.test(text)),
  ]);
  return [
    ...scene.edits.map(editNote),
    ...scene.events.map((event) => line(styled("faint", "emits "), event)),
    ...scene.leaked.map((term) => line(styled("warn", "leaks "), term)),
    ...scene.learnt
      .filter((term) => !plain.has(term))
      .map((term) => line(styled("warn", "attacker learns "), term)),
    ...(scene.thrown === undefined ? [] : [line(styled("warn", "throws "), scene.thrown)]),
    ...(scene.result === undefined ? [] : [line(styled("faint", "returns "), scene.result)]),
    ...(scene.failed ? [styled("bad", "✗ this step fails")] : []),
  ];
}

function editNote(edit: Edit): Line {
  if (edit.kind === "replace") return line(edit.place, " ", styled("faint", `${edit.from} →`), " ", edit.to);
  const members = (sign: Line, values: readonly string[]): Line =>
    values.length === 0 ? [] : line(" ", sign, " ", values.join(", "));
  return line(
    edit.place,
    members(styled("good", "+"), edit.added),
    members(styled("warn", "−"), edit.removed),
  );
}

function factItems(facts: readonly LocationValue[]): Line[] {
  const shown = facts
    .slice(0, MAX_FACTS)
    .map(({ place, value }) => line(place, styled("faint", " = "), value));
  if (facts.length > MAX_FACTS) shown.push(styled("faint", `and ${grouped(facts.length - MAX_FACTS)} more`));
  return facts.length === 0 ? [styled("faint", "(empty)")] : shown;
}

export function factsNote(facts: readonly LocationValue[]): Line {
  return joined(factItems(facts), ", ");
}

export function factLines(facts: readonly LocationValue[], width: number): Line[] {
  return flow(factItems(facts), width);
}

export function relatedNotes(related: Aside["related"] = []): Line[] {
  return related.flatMap(({ machine, states }) => {
    if (states.length === 0) return [styled("abstract", `≈ no state of ${machine}`)];
    const notes = states
      .slice(0, MAX_RELATED)
      .map((facts, i) => line(styled("abstract", i === 0 ? `≈ ${machine} ` : "≈ or "), factsNote(facts)));
    const more = states.length - MAX_RELATED;
    return more > 0 ? [...notes, styled("abstract", `≈ or ${counted(more, "other state")}`)] : notes;
  });
}
