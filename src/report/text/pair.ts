/** The two runs of a failed non-interference. */
import { RUN_NAMES, type FormattedTrace } from "../trace/formatted.js";
import { BLANK, type Line, line, padEnd, paragraphs, styled, widest } from "./line.js";
import { stepBlocks } from "./steps.js";

/** With less than this for each, the runs come one after the other. */
const MIN_COLUMN = 34;
const RULE = styled("faint", " │ ");

/**
 * Sets the two runs side by side. `aligned` has, for each state of the first run, how many steps the second has taken.
 */
export function pairLines(
  runs: readonly [FormattedTrace, FormattedTrace],
  aligned: readonly number[],
  startOf: (run: FormattedTrace, width: number) => Line[],
  width: number,
): Line[] {
  const half = Math.floor((width - 3) / 2);
  const room = half < MIN_COLUMN ? width : half;
  const [left, right] = runs.map((run, i) => [
    [styled("strong", RUN_NAMES[i]), ...startOf(run, room)],
    ...stepBlocks(run, room),
  ]);
  if (room === width) return paragraphs([left.flat(), right.flat()]);

  const rows: [readonly Line[], readonly Line[]][] = [[left[0], right[0]]];
  let shown = 0;
  const catchUp = (steps: number): void => {
    while (shown < steps) rows.push([[], right[++shown]]);
  };
  catchUp(aligned[0]);
  for (let step = 1; step < left.length; step++) {
    catchUp(aligned[step] - 1);
    rows.push([left[step], shown < aligned[step] ? right[++shown] : []]);
  }
  catchUp(right.length - 1);
  const column = widest(left.flat());
  return rows.flatMap(([a, b]) =>
    Array.from({ length: Math.max(a.length, b.length) }, (_, i) =>
      line(padEnd(a[i] ?? BLANK, column), RULE, b[i] ?? BLANK),
    ),
  );
}
