/** The report of `mcheck eval`. A value is never broken across lines, so that a script can read it. */
import type { EvalResult } from "../../commands/eval/result.js";
import { counted, grouped } from "../words.js";
import { line, padEnd, render, styled, type Terminal, textWidth } from "./line.js";

export function renderEvaluation({ values, states = 1 }: EvalResult, { color, columns }: Terminal): string {
  if (values.length === 1) return render([line(values[0].text)], color);
  const width = values
    .map(({ text }) => textWidth(text))
    .reduce((most, own) => (own <= columns / 2 ? Math.max(most, own) : most), 0);
  const lines = values.map(({ text, states: own = 1 }) =>
    line(
      padEnd(line(text), width),
      styled("faint", `  // in ${grouped(own)} of ${counted(states, "state")}`),
    ),
  );
  return render(lines, color);
}
