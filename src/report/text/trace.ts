import type { Trace } from "../../result/result.js";
import { counted } from "../words.js";
import { excerptOf } from "../trace/excerpt.js";
import { Abbreviations } from "../trace/abbreviations.js";
import type { Traced } from "../diagram.js";
import { shownState, stateAfter } from "../trace/states.js";
import { type AbstractTrace, type FormattedTrace, formatTrace } from "../trace/formatted.js";
import { keyOf } from "../trace/values.js";
import { chartLines, layoutChart } from "./chart.js";
import { failureLines } from "./failure.js";
import { columnNotes } from "./columns.js";
import { indented, type Line, line, paragraphs, styled, type Terminal } from "./line.js";
import { pairLines } from "./pair.js";
import { listLines } from "./steps.js";
import { relatedNotes } from "./notes.js";
import { stateLines } from "./state.js";
import { labelled, wrap } from "./wrap.js";

/** After more steps than this, a reader can no longer keep the state in their head. */
const SHORT_TRACE = 8;

/** The most steps that are drawn whole. Of a longer trace, only `END_STEPS` at each end are. */
const LONG_TRACE = 10_000;
const END_STEPS = 50;

/** How many of a trace's steps are drawn. */
export function stepsDrawn({ steps: { length } }: Trace): number {
  return length > LONG_TRACE ? 2 * END_STEPS : length;
}

const START = "start  ";
const END = "end    ";

/** Draws the trace that these properties share, and then the failure of each. */
export function traceLines(properties: readonly Traced[], terminal: Terminal): Line[] {
  const { steps, legend, explanation } = traceParts(properties, terminal, "chart");
  return paragraphs([steps, legend, explanation]);
}

/** The paragraphs of `traceLines`. A trace that has no chart, or no room for it, is a list in either `form`. */
export function traceParts(
  properties: readonly Traced[],
  outer: Terminal,
  form: "chart" | "list",
): Record<"steps" | "legend" | "explanation", Line[]> {
  const terminal = { ...outer, columns: outer.columns - 2 };
  const width = terminal.columns;
  const { trace } = properties[0];
  const abbreviations = new Abbreviations();
  const notation = abbreviations.notationFor(trace);
  const other = properties[0].failure?.other;
  const { length } = trace.steps;
  const isAbridged = !other && stepsDrawn(trace) < length;
  const formatted = (from: number, to: number): FormattedTrace => {
    const shown = isAbridged ? properties.map((property) => excerptOf(property, from, to)) : properties;
    return formatTrace(shown[0].trace, notation, abstractTracesOf(shown, abbreviations));
  };
  const run = formatted(0, END_STEPS);
  const layout = other || isAbridged || form === "list" ? undefined : layoutChart(run, width);

  const startOf = (run: FormattedTrace, room: number): Line[] =>
    startLines(
      [
        ...(run.runs && run.start.length === 0 ? [] : stateLines(run.startState, room - START.length)),
        ...(layout ? [] : (run.runs ?? []).map((text) => line(text))),
        ...(run.known.length > 0 ? [line(styled("warn", "attacker knows "), run.known.join(", "))] : []),
        ...(layout?.table ? [] : columnNotes(run, 0)),
        ...relatedNotes(run.related[0]),
      ],
      room,
    );
  const runs = other
    ? [
        pairLines(
          [run, formatTrace(other.trace, abbreviations.notationFor(other.trace), [])],
          other.aligned,
          startOf,
          width,
        ),
      ]
    : [startOf(run, width), layout ? chartLines(layout) : listLines(run, width)];
  if (isAbridged) {
    const note = `… ${counted(length - 2 * END_STEPS, "step")} are left out here. --json and --trace-out give them all.`;
    const from = length - END_STEPS;
    runs.push(wrap(styled("faint", note), width, 2), listLines(formatted(from, length), width, from));
  }
  const unexplained = properties.some(({ failure }) => !failure?.abstract && !failure?.values.length);
  const showsEnd = !other && run.related.length > 1 && (unexplained || trace.steps.length > SHORT_TRACE);
  const end = showsEnd ? shownState(notation, trace, stateAfter(trace, length)) : undefined;
  const failures = properties.map((property) => failureLines(property, abbreviations, terminal));

  // The legend is read last, since all that is written above adds to it.
  const legend = [...abbreviations.legend, ...(layout?.table?.legend ?? [])].flatMap(({ name, text }) =>
    labelled(line(name, styled("faint", " = ")), [line(text)], width),
  );
  const endLines =
    end && !(trace.runs && end.tables.length + end.rest.length === 0)
      ? labelled(styled("faint", END), stateLines(end, width - END.length), width)
      : [];
  return {
    steps: indented(paragraphs([...runs, endLines]), 2),
    legend: indented(legend, 2),
    explanation: indented(paragraphs(failures), 2),
  };
}

function startLines(body: readonly Line[], width: number): Line[] {
  return body.length === 0 ? [] : labelled(styled("faint", START), body, width);
}

function abstractTracesOf(properties: readonly Traced[], abbreviations: Abbreviations): AbstractTrace[] {
  const distinct = new Map<string, AbstractTrace>();
  for (const { failure, trace } of properties) {
    const view = failure?.abstract;
    if (view)
      distinct.set(keyOf([view.machine, view.related]), { view, notation: abbreviations.notationFor(trace) });
  }
  return [...distinct.values()];
}
