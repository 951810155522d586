import type { Excerpt, Problem } from "../../result/result.js";
import { counted } from "../words.js";
import { type Line, line, paragraphs, render, spaces, styled, type Terminal } from "./line.js";
import { arrowTo, snippet } from "./snippet.js";
import { labelled, wrap } from "./wrap.js";

/** Warnings and errors in the manner of rustc. Errors come last, where the reader's eye is. */
export function renderProblems(
  { warnings, errors = [] }: { readonly warnings: readonly Problem[]; readonly errors?: readonly Problem[] },
  terminal: Terminal,
): string {
  const blocks = [
    ...warnings.map((problem) => problemLines("warning", problem, terminal)),
    ...errors.map((problem) => problemLines("error", problem, terminal)),
    errors.length > 1 ? [styled("strong", `Found ${counted(errors.length, "error")}.`)] : [],
  ];
  return render(paragraphs(blocks), terminal.color);
}

function problemLines(severity: "error" | "warning", problem: Problem, terminal: Terminal): Line[] {
  const { code, file, help } = problem;
  const notes = [...(problem.note ? [problem.note] : []), ...(problem.moreNotes ?? [])];
  // A "did you mean" is both in the message and in `help`, and is shown only as help.
  const repeated = `; ${help}`;
  const message = problem.message.endsWith(repeated)
    ? problem.message.slice(0, -repeated.length)
    : problem.message;
  const style = severity === "error" ? "bad" : "warn";
  const width = terminal.measured ? terminal.columns : Infinity;
  const gutter = String(Math.max(problem.line ?? 0, ...notes.map((note) => note.line))).length;

  const lines = wrap(line(styled(style, `${severity}[${code}]`), styled("strong", `: ${message}`)), width, 2);
  if (hasExcerpt(problem)) lines.push(...snippet(problem, style, gutter, terminal));
  else if (file !== null) lines.push(arrowTo({ ...problem, file }, gutter, terminal));
  if (help !== undefined) {
    const label = line(spaces(gutter), styled("frame", " = "), styled("strong", "help"), ": ");
    const body = help.split("\n").map((text) => line(text));
    lines.push(...labelled(label, body, width));
  }
  for (const note of notes) {
    lines.push(...wrap(line(styled("good", "note"), `: ${note.message}`), width, 2));
    lines.push(...snippet(note, "good", gutter, terminal));
  }
  return lines;
}

function hasExcerpt(problem: Problem): problem is Problem & Excerpt {
  return problem.file !== null && problem.sourceLine !== undefined;
}
