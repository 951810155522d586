/** The notes that describe a trace's steps and states, which all formats share. */
import { labelParts } from "../../result/step-label.js";
import type { Edit } from "../trace/edits.js";
import type { LocationValue } from "../trace/states.js";
import type { Arrow, RelatedStates, FormattedStep, FormattedTrace } from "../trace/formatted.js";
import { counted, grouped } from "../words.js";
import { indented, joined, type Line, line, type Style, styled, widthOf } from "./line.js";
import { flow, wrap } from "./wrap.js";

/** The most locations of a state, and the most related states, that are shown. `--json` has them all. */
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
export function titleLines(step: FormattedStep, width: number, actor: Line = []): Line[] {
  const parts = labelParts(step);
  const call = line(actor, styled("strong", step.rule), parts.args);
  const lines = wrap(call, width, 4);
  if (step.choices.length === 0) return lines;
  const choices = line(styled("faint", "with "), parts.choices);
  const extended = line(lines[lines.length - 1], " ", choices);
  if (widthOf(extended) <= width) return lines.with(-1, extended);
  return [...lines, ...indented(wrap(choices, width - 4, 2), 4)];
}

/** An arrow in words, without the parts that the chart beside it already shows. */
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
export function effectNotes(step: FormattedStep): Line[] {
  // It is not worth noting that the attacker learns a leaked value, or a cipher or a signature that was plainly sent.
  const plain = new Set([
    ...step.leaked,
    ...step.arrows.flatMap(({ items }) => items).filter((text) => /^[[{]/.test(text)),
  ]);
  return [
    ...step.edits.map(editNote),
    ...step.events.map((event) => line(styled("faint", "emits "), event)),
    ...step.leaked.map((term) => line(styled("warn", "leaks "), term)),
    ...step.learnt
      .filter((term) => !plain.has(term))
      .map((term) => line(styled("warn", "attacker learns "), term)),
    ...(step.thrown === undefined ? [] : [line(styled("warn", "throws "), step.thrown)]),
    ...(step.result === undefined ? [] : [line(styled("faint", "returns "), step.result)]),
    ...(step.failed ? [styled("bad", "✗ this step fails")] : []),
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

export function relatedNotes(related: readonly RelatedStates[] = []): Line[] {
  return related.flatMap(({ machine, states }) => {
    if (states.length === 0) return [styled("abstract", `≈ no state of ${machine}`)];
    const notes = states
      .slice(0, MAX_RELATED)
      .map((facts, i) => line(styled("abstract", i === 0 ? `≈ ${machine} ` : "≈ or "), factsNote(facts)));
    const more = states.length - MAX_RELATED;
    return more > 0 ? [...notes, styled("abstract", `≈ or ${counted(more, "other state")}`)] : notes;
  });
}

/** The notes on pauses, on a lasso's loop and on the end of a scenario that belong after this many steps. */
export function markerNotes(run: FormattedTrace, state: number): Line[] {
  if (state === run.scenario?.steps) return [styled("warn", `▸ the scenario ${run.scenario.name} ends here`)];
  const pauses = run.pauses?.filter((at) => at === state).length ?? 0;
  const pause = pauses > 0 ? [styled("warn", `· it stands still for ${counted(pauses, "step")}`)] : [];
  return [...pause, ...lassoNotes(run, state)];
}

function lassoNotes({ loop, standsStill, steps: { length } }: FormattedTrace, state: number): Line[] {
  if (loop === undefined || (state !== loop && state !== length)) return [];
  const say = (text: string): Line[] => [styled("warn", `↻ ${text}`)];
  if (standsStill) return say("then it stands still for ever");
  if (loop === length) return say("no step is possible, so the run stays here for ever");
  if (state === loop) return say("the loop begins");
  const target = loop === 0 ? "the start state" : `the state after step ${loop}`;
  const steps = loop + 1 === length ? `step ${length} repeats` : `steps ${loop + 1} to ${length} repeat`;
  return say(`back in ${target}: ${steps} for ever`);
}
