/** The report of `mcheck test`. */
import { groupedBy } from "../../collections/grouped.js";
import type { ExpectationResult, FileResult, TestResult } from "../../commands/test/result.js";
import { counted, grouped } from "../words.js";
import { caveatAdvice, caveatLines, cutRemarks } from "./caveats.js";
import { indented, type Line, line, paragraphs, render, type Style, styled, type Terminal } from "./line.js";
import { reductionsUnder } from "./reductions-under.js";
import { traceLines } from "./trace.js";
import { labelled } from "./wrap.js";

type Status = ExpectationResult["status"];

/** From the worst to the best. */
const MARKS: Readonly<Record<Status, readonly [Style, string]>> = {
  error: ["bad", "✗ "],
  failed: ["bad", "✗ "],
  inconclusive: ["warn", "? "],
  updated: ["good", "✎ "],
  passed: ["good", "✓ "],
};
const STATUSES = Object.keys(MARKS) as Status[];

/** Leaves out the warnings and errors, which `renderProblems` writes. */
export function renderTests({ files, errors }: TestResult, terminal: Terminal): string {
  const shown = files.filter(({ expectations, stopped }) => expectations.length > 0 || stopped);
  if (shown.length === 0) return "";
  const all = files.flatMap(({ expectations }) => expectations);
  const width = terminal.columns;
  const unread = files.filter(({ stopped }) => stopped).length;
  const worst = errors.length > 0 ? "error" : worstOf(files);
  const total = [
    `${countOf(all)} in ${counted(shown.length - unread, "file")}: ${tally(all) || "none run"}`,
    unread > 0 ? `${counted(unread, "file")} not tested` : "",
    errors.length > 0 ? `${counted(errors.length, "error")} above` : "",
  ];
  const isStale = all.some(({ status, actual }) => status === "failed" && actual !== undefined);
  const advice = [
    ...(isStale ? ["If the new figures are right, --update writes them."] : []),
    ...caveatAdvice(all.flatMap(({ caveats = [] }) => caveats)),
  ];
  return render(
    paragraphs([
      ...all.map((expectation) => detailLines(expectation, terminal)),
      shown.flatMap((file) => [
        ...marked(
          worstOf([file]),
          line(file.file, styled("faint", `: ${file.stopped ?? tally(file.expectations)}`)),
          width,
        ),
        ...cutLines(file, width),
        ...reductionLines(file, width),
      ]),
      [
        ...marked(worst, styled(MARKS[worst][0], total.filter(Boolean).join("; ")), width),
        ...advice.flatMap((text) => labelled(line("  "), [line(text)], width)),
      ],
    ]),
    terminal.color,
  );
}

function countOf(all: readonly ExpectationResult[]): string {
  const scenarios = all.filter(({ scenario }) => scenario !== undefined).length;
  const lines = all.length - scenarios;
  return [
    ...(lines > 0 || scenarios === 0 ? [counted(lines, "expectation")] : []),
    ...(scenarios > 0 ? [counted(scenarios, "scenario")] : []),
  ].join(" and ");
}

function detailLines(expectation: ExpectationResult, terminal: Terminal): Line[] {
  const { status, text, position, message, warning, property, caveats } = expectation;
  if (status === "passed" && warning === undefined && caveats === undefined) return [];
  const width = terminal.columns;
  const found =
    status === "failed" && expectation.scenario === undefined
      ? `but ${message}`
      : status === "passed" || status === "failed"
        ? message
        : `${status}: ${message}`;
  const body = [line(found), ...(warning ? [line(styled("warn", "warning"), `: ${warning}`)] : [])];
  return paragraphs([
    [
      ...marked(status, styled("strong", text), width),
      ...labelled(line("  "), body, width),
      ...caveatLines(caveats, 2, width),
      ...indented([styled("faint", `${position.file}:${position.line}`)], 2),
    ],
    property?.trace ? traceLines([{ ...property, trace: property.trace }], terminal) : [],
  ]);
}

/** The cuts under which a file's lines passed. */
function cutLines({ expectations }: FileResult, width: number): Line[] {
  const all = expectations.flatMap(({ cuts = [] }) => cuts);
  const cuts = all.filter(
    (cut, i) => i === all.findIndex(({ kind, name }) => kind === cut.kind && name === cut.name),
  );
  return cutRemarks(cuts).flatMap((remark) => labelled(line("  "), [styled("faint", remark)], width));
}

/** For each machine, what became of the reductions. Searches that fared alike are shown once. */
function reductionLines({ expectations }: FileResult, width: number): Line[] {
  const reduced = expectations.filter(({ reductions }) => reductions);
  const alike = groupedBy(reduced, ({ machine, reductions }) => JSON.stringify([machine, reductions]));
  return [...alike.values()].flatMap((lines) => {
    const [{ machine, reductions = [] }] = lines;
    const numbers = lines.map(({ position }) => position.line).join(", ");
    const heading = `${machine}, ${lines.length === 1 ? "line" : "lines"} ${numbers}`;
    return indented(reductionsUnder(heading, reductions, width - 2), 2);
  });
}

function marked(status: Status, text: Line, width: number): Line[] {
  return labelled(styled(...MARKS[status]), [text], width);
}

function worstOf(files: readonly FileResult[]): Status {
  const has = (wanted: Status): boolean =>
    files.some(({ expectations, stopped }) =>
      stopped ? wanted === "inconclusive" : expectations.some(({ status }) => status === wanted),
    );
  return STATUSES.find(has) ?? "passed";
}

function tally(expectations: readonly ExpectationResult[]): string {
  return STATUSES.flatMap((wanted) => {
    const count = expectations.filter(({ status }) => status === wanted).length;
    return count === 0 ? [] : `${grouped(count)} ${wanted === "error" ? "in error" : wanted}`;
  }).join(", ");
}
