/** The report of `mcheck replay`. */
import type { Replay, ReplayResult } from "../../commands/replay/result.js";
import { formatValue } from "../trace/values.js";
import { counted, isTemporal, whenOf } from "../words.js";
import { indented, type Line, line, paragraphs, render, styled, type Terminal } from "./line.js";
import { snippet } from "./snippet.js";
import { circumstancesOf } from "./summary.js";
import { traceLines } from "./trace.js";
import { table, wrap } from "./wrap.js";

export function renderReplays({ replays }: ReplayResult, terminal: Terminal): string {
  return render(paragraphs(replays.map((replay) => replayLines(replay, terminal))), terminal.color);
}

function replayLines(replay: Replay, terminal: Terminal): Line[] {
  const { machine, trace, found, departure, alsoViolated, notJudged = [] } = replay;
  const where = styled("faint", ` (${circumstancesOf(machine, replay)})`);
  const notes = [
    ...(replay.startDiffers
      ? ["The trace's start state is gone, so the run begins in the closest one."]
      : []),
    ...(alsoViolated.length > 0 ? [`This run does violate ${alsoViolated.join(", ")}.`] : []),
    ...(notJudged.length > 0
      ? [`Not judged, since one run cannot decide them: ${notJudged.join(", ")}.`]
      : []),
  ];
  const last =
    found ??
    (departure &&
      ({ name: machine, kind: "builtin", verdict: "holds", position: departure.position } as const));
  return paragraphs([
    wrap(line(headline(replay), where), terminal.columns, 2),
    last ? traceLines([{ ...last, trace }], terminal) : [],
    indented(departureLines(replay, { ...terminal, columns: terminal.columns - 2 }), 2),
    indented(
      notes.flatMap((note) => wrap(styled("warn", note), terminal.columns - 2)),
      2,
    ),
  ]);
}

function headline({ outcome, property, found, trace, departure, length, notJudged = [] }: Replay): Line {
  const steps = counted(trace.steps.length, "step");
  const still = found?.name === property?.name ? "still " : "";
  if (outcome === "violated") return styled("bad", `✗ ${found?.name} is ${still}violated ${whenOf(trace)}`);
  if (outcome === "reached") return styled("good", `✓ ${found?.name} is still reached after ${steps}`);
  const how = departure
    ? `the run departs at step ${departure.step} of ${length}`
    : isTemporal(property?.kind)
      ? "the run no longer repeats fairly, or it satisfies the formula"
      : `the run takes its ${steps} to the end`;
  if (property?.kind === "reachable")
    return styled("warn", `! ${property.name} is no longer reached: ${how}`);
  const noneOf = notJudged.length > 0 ? "No property of states or steps" : "No property";
  return styled(
    "good",
    `✓ ${property ? `${property.name} is no longer violated` : `${noneOf} is violated`}: ${how}`,
  );
}

function departureLines({ departure, trace }: Replay, terminal: Terminal): Line[] {
  if (departure === undefined) return [];
  const { step, rule, by, message, position } = departure;
  const stopper =
    by === "require" || by === "choose" || by === "receive" ? `is stopped by a '${by}'` : "cannot be taken";
  const values = departure.values.map(({ text, value, type }): [Line, Line] => [
    line(text),
    line(styled("faint", "= "), formatValue(trace, value, type)),
  ]);
  return [
    ...wrap(line(styled("strong", `Step ${step}, ${rule}, ${stopper}`), `: ${message}`), terminal.columns, 2),
    ...snippet(position, "warn", String(position.line).length, terminal),
    ...indented(table(values, terminal.columns - 4, 1), 4),
  ];
}
