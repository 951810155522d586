/** A finding as plain text: its message, doc comment, obligations and trace. */
import { type Line, render } from "../text/line.js";
import { obligationLines } from "../text/summary.js";
import { traceLines, traceParts } from "../text/trace.js";
import { counted } from "../words.js";
import { type Finding, printable } from "./finding.js";

const PLAIN = { columns: 100, measured: false, color: false, interactive: false };

/** All but the message; empty if there is nothing else. */
export function detailOf({ evidence }: Finding): string {
  if (evidence === undefined) return "";
  const { doc = "", trace } = evidence;
  const steps = trace ? traceLines([{ ...evidence, trace }], PLAIN) : [];
  return joined([printable(doc), plain(obligationLines(evidence, PLAIN.columns)), plain(steps)]);
}

export function fullText(finding: Finding): string {
  return joined([printable(finding.message), detailOf(finding)]);
}

/**
 * As much of `fullText` as has room, by the measure `sizeOf`. First the chart gives way to a list of steps. If that is
 * not enough, the room goes to the message, then the explanation, the doc comment, the legend, and last the steps.
 */
export function textWithin(finding: Finding, room: number, sizeOf: (text: string) => number): string {
  const full = fullText(finding);
  if (sizeOf(full) <= room) return full;
  const { evidence } = finding;
  const parts = evidence?.trace && traceParts([{ ...evidence, trace: evidence.trace }], PLAIN, "list");
  /** `share` limits a part that would otherwise leave no room for those that are taken after it. */
  const take = (text: string, share: number): string => {
    const kept = abridged(text, Math.floor(room * share) - sizeOf("\n\n"), sizeOf);
    if (kept !== "") room -= sizeOf(`${kept}\n\n`);
    return kept;
  };
  const message = take(printable(finding.message), evidence ? 1 / 4 : 1);
  const explanation = take(plain(parts?.explanation), 2 / 3);
  const obligations = take(plain(evidence && obligationLines(evidence, PLAIN.columns)), 1 / 3);
  const doc = take(printable(evidence?.doc ?? ""), parts ? 1 / 3 : 1);
  const legend = take(plain(parts?.legend), 1 / 2);
  return joined([message, doc, obligations, take(plain(parts?.steps), 1), legend, explanation]);
}

/** Keeps the first and the last lines, and says how many are left out between them. */
function abridged(text: string, room: number, sizeOf: (text: string) => number): string {
  if (sizeOf(text) <= room) return text;
  const lines = text.split("\n");
  const gap = (count: number): string => `  … ${counted(count, "line")} left out`;
  let [head, tail] = [0, lines.length];
  let left = room - sizeOf(gap(lines.length));
  while (head < tail) {
    const isHead = head <= lines.length - tail;
    left -= sizeOf(`${lines[isHead ? head : tail - 1]}\n`);
    if (left < 0) break;
    if (isHead) head++;
    else tail--;
  }
  if (head === 0) return startOf(text, room, sizeOf);
  return [...lines.slice(0, head), gap(tail - head), ...lines.slice(tail)].join("\n");
}

/** The start of a text that is too long, with an ellipsis. */
function startOf(text: string, room: number, sizeOf: (text: string) => number): string {
  let kept = "";
  room -= sizeOf("…");
  for (const char of text) {
    if ((room -= sizeOf(char)) < 0) break;
    kept += char;
  }
  return kept && `${kept}…`;
}

function plain(lines: readonly Line[] = []): string {
  return render(lines, false).trimEnd();
}

function joined(paragraphs: readonly string[]): string {
  return paragraphs.filter(Boolean).join("\n\n");
}
