/** GitHub Actions' workflow commands: one annotation on each line. */
import { type Finding, fullText, isFault, printable, withCaveatWarnings } from "./finding.js";
import { tallyOf } from "./markdown.js";

export function githubOf(given: readonly Finding[], title: string): string {
  const findings = withCaveatWarnings(given);
  const shown = findings.filter(({ status }) => status !== "passed");
  return [...shown.map(annotation), `${title}: ${tallyOf(findings)}`, ""].join("\n");
}

function annotation(finding: Finding): string {
  const { position: at, name } = finding;
  // Columns are allowed only within one line.
  const columns = at && at.line === at.endLine && { col: at.column, endColumn: at.endColumn };
  const place = at && { file: at.file, line: at.line, endLine: at.endLine, ...columns };
  const properties = Object.entries({ ...place, title: name }).map(
    ([key, value]) => `${key}=${encoded(String(value), /[%\n:,]/g)}`,
  );
  return `::${isFault(finding) ? "error" : "warning"} ${properties.join(",")}::${encoded(fullText(finding), /[%\n]/g)}`;
}

function encoded(text: string, special: RegExp): string {
  return printable(text).replace(special, encodeURIComponent);
}
