import { Abbreviations } from "../trace/abbreviations.js";
import type { Traced } from "../diagram.js";
import { finalFacts } from "../trace/states.js";
import { type AbstractTrace, type FormattedTrace, formatTrace } from "../trace/formatted.js";
import { keyOf } from "../trace/values.js";
import { chartLines, layoutChart } from "./chart.js";
import { failureLines } from "./failure.js";
import { columnNotes } from "./columns.js";
import { indented, type Line, line, paragraphs, styled, type Terminal } from "./line.js";
import { pairLines } from "./pair.js";
import { listLines } from "./steps.js";
import { factLines, relatedNotes } from "./notes.js";
import { labelled } from "./wrap.js";

/** After more steps than this, a reader can no longer keep the state in their head. */
const SHORT_TRACE = 8;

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
  const run = formatTrace(trace, notation, abstractTracesOf(properties, abbreviations));
  const other = properties[0].failure?.other;
  const layout = other || form === "list" ? undefined : layoutChart(run, width);

  const startOf = (run: FormattedTrace, room: number): Line[] =>
    labelled(
      styled("faint", START),
      [
        ...factLines(run.start, room - START.length),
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
  const unexplained = properties.some(({ failure }) => !failure?.abstract && !failure?.values.length);
  const showsEnd = !other && run.related.length > 1 && (unexplained || trace.steps.length > SHORT_TRACE);
  const end = showsEnd ? finalFacts(notation, trace) : undefined;
  const failures = properties.map((property) => failureLines(property, abbreviations, terminal));

  // The legend is read last, since all that is written above adds to it.
  const legend = [...abbreviations.legend, ...(layout?.table?.legend ?? [])].flatMap(({ name, text }) =>
    labelled(line(name, styled("faint", " = ")), [line(text)], width),
  );
  const endLines = end ? labelled(styled("faint", END), factLines(end, width - END.length), width) : [];
  return {
    steps: indented(paragraphs([...runs, endLines]), 2),
    legend: indented(legend, 2),
    explanation: indented(paragraphs(failures), 2),
  };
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
