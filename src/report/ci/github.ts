/** GitHub Actions' workflow commands: one annotation on each line. */
import { grouped } from "../words.js";
import { textWithin } from "./detail.js";
import { type Finding, isFault, printable, withCaveatWarnings } from "./finding.js";
import { tallyOf } from "./markdown.js";

/** The runner cuts a longer message, and keeps only this many errors of a step, and as many warnings. */
const MAX_MESSAGE = 4096;
const MAX_ANNOTATIONS = 10;

export function githubOf(given: readonly Finding[], title: string): string {
  const findings = withCaveatWarnings(given);
  const having = (wanted: Finding["status"]): Finding[] => findings.filter(({ status }) => status === wanted);
  return [
    ...annotations(findings.filter(isFault)),
    ...annotations([...having("inconclusive"), ...having("warning")]),
    `${title}: ${tallyOf(findings)}`,
    "",
  ].join("\n");
}

/** If there are too many, the last annotation counts and lists the rest, and each of those gets a plain line in the log. */
function annotations(findings: readonly Finding[]): string[] {
  if (findings.length <= MAX_ANNOTATIONS) return findings.map(annotation);
  const rest = findings.slice(MAX_ANNOTATIONS - 1);
  const lines = rest.map(logLine);
  const name = `${grouped(rest.length)} more`;
  const message = [`GitHub has no room to annotate ${name}, which are all in the log:`, ...lines].join("\n");
  const summary = { status: rest[0].status, group: "mcheck", name, rule: "more", message };
  return [...[...findings.slice(0, MAX_ANNOTATIONS - 1), summary].map(annotation), ...lines];
}

/** The runner takes a line for a command if it begins with `::`, or has `##[` anywhere. */
function logLine({ position: at, message }: Finding): string {
  const text = printable(`- ${at ? `${at.file}:${at.line}: ` : ""}${message}`);
  return text.replaceAll("\n", " ").replaceAll("##[", "## [");
}

function annotation(finding: Finding): string {
  const { position: at, name } = finding;
  // Columns are allowed only within one line.
  const columns = at && at.line === at.endLine && { col: at.column, endColumn: at.endColumn };
  const place = at && { file: at.file, line: at.line, endLine: at.endLine, ...columns };
  const properties = Object.entries({ ...place, title: name }).map(
    ([key, value]) => `${key}=${encoded(String(value), /[%\n:,]/g)}`,
  );
  const text = textWithin(finding, MAX_MESSAGE, (part) => encoded(part).length);
  return `::${isFault(finding) ? "error" : "warning"} ${properties.join(",")}::${encoded(text)}`;
}

function encoded(text: string, special = /[%\n]/g): string {
  return printable(text).replace(special, encodeURIComponent);
}
