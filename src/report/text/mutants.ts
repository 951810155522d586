/** The report of `mcheck mutate`. */
import type { Mutant, MutationResult, MutantStatus, Trial } from "../../commands/mutate/result.js";
import { counted, duration, grouped } from "../words.js";
import { caveatLines } from "./caveats.js";
import { indented, type Line, line, paragraphs, render, type Style, styled, type Terminal } from "./line.js";
import { reductionsUnder } from "./reductions-under.js";
import { claimLines, settingsOf } from "./summary.js";
import { wrap } from "./wrap.js";

/** What needs attention comes last, beside the verdict. */
const SECTIONS: readonly (readonly [MutantStatus, Style, string])[] = [
  ["caught", "good", "Caught"],
  ["equivalent", "strong", "Equivalent within the bounds: the same states and steps"],
  ["undecided", "warn", "Undecided"],
  ["surviving", "bad", "Surviving: the behaviour changes, and no property notices"],
];

export function renderMutants(
  result: MutationResult,
  { columns, color }: Terminal,
  seconds?: number,
): string {
  const machines = new Set(result.mutants.flatMap(({ trials }) => trials.map(({ machine }) => machine)));
  const sections = SECTIONS.map(([status, style, title]) => {
    const mutants = result.mutants.filter((mutant) => mutant.status === status);
    const entries = mutants.flatMap((mutant) => mutantLines(mutant, machines.size > 1, columns - 2));
    return entries.length === 0 ? [] : [...wrap(styled(style, title), columns, 4), ...indented(entries, 2)];
  });
  return render(
    paragraphs([
      ...sections,
      reductionLines(result, columns),
      unmutatedLines(result, columns),
      verdictLines(result, columns, seconds),
    ]),
    color,
  );
}

function reductionLines({ reductions = [] }: MutationResult, width: number): Line[] {
  return reductions.flatMap(({ machine, checks, comparisons }) => [
    ...reductionsUnder(`${machine}, checking the properties`, checks, width),
    ...reductionsUnder(`${machine}, comparing with the mutants`, comparisons, width),
  ]);
}

function unmutatedLines({ caveats }: MutationResult, width: number): Line[] {
  if (caveats.length === 0) return [];
  const named = caveats.map((caveat) => ({
    ...caveat,
    message: `${caveat.machine}.${caveat.property}: ${caveat.message}`,
  }));
  return [
    ...wrap(styled("warn", "The unmutated model passes with caveats"), width, 4),
    ...caveatLines(named, 2, width),
  ];
}

function mutantLines({ position, change, trials }: Mutant, named: boolean, width: number): Line[] {
  const notes = trials.map((trial) =>
    named ? `${trial.machine}: ${noteOn(trial) || trial.status}` : noteOn(trial),
  );
  return [
    ...wrap(line(styled("faint", `${position.file}:${position.line}`), "  ", change), width, 4),
    ...notes.filter(Boolean).flatMap((note) => indented(wrap(line(note), width - 4, 2), 4)),
  ];
}

function noteOn({ caughtBy = [], onlyWellDefined, differsAt, reason }: Trial): string {
  if (reason !== undefined) return reason;
  if (differsAt !== undefined)
    return differsAt === 0 ? "differs in its start states" : `differs at step ${grouped(differsAt)}`;
  const lengths = [...new Set(caughtBy.map(({ steps }) => steps))];
  const groups = lengths.map((length) => {
    const names = caughtBy.filter(({ steps }) => steps === length).map(({ property }) => property);
    return `by ${names.join(", ")}${length === undefined ? ", no longer reached" : ` in ${counted(length, "step")}`}`;
  });
  return `${onlyWellDefined ? "only " : ""}${groups.join("; ")}`;
}

function verdictLines(result: MutationResult, width: number, seconds?: number): Line[] {
  const { mutants, maxDepth, verdict } = result;
  const tally = SECTIONS.flatMap(([status]) => {
    const count = mutants.filter((mutant) => mutant.status === status).length;
    return count === 0 ? [] : `${grouped(count)} ${status}`;
  });
  const details = [
    settingsOf(result),
    maxDepth === undefined ? "" : `within ${counted(maxDepth, "step")}`,
    seconds === undefined ? "" : duration(seconds),
  ];
  const sign = ({ caught: "holds", surviving: "violated", undecided: "inconclusive" } as const)[verdict];
  const claim = styled("strong", `${counted(mutants.length, "mutant")}: ${tally.join(", ")}`);
  return claimLines(sign, claim, details.filter(Boolean).join("; "), width);
}
