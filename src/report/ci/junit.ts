/** JUnit XML, within the schema of Jenkins's xUnit plugin. */
import { caveatText } from "../text/caveats.js";
import { fullText } from "./detail.js";
import { countOf, type Finding, printable } from "./finding.js";

export function junitOf(findings: readonly Finding[], title: string): string {
  const cases = findings.filter(({ status }) => status !== "warning");
  const suites = [...new Set(cases.map(({ group }) => group))].flatMap((name) => {
    const own = cases.filter(({ group }) => group === name);
    return [
      `  <testsuite${attributes({ name, ...totals(own), skipped: 0 })}>`,
      ...own.map(testCase),
      "  </testsuite>",
    ];
  });
  const root = `<testsuites${attributes({ name: title, ...totals(cases) })}>`;
  return ['<?xml version="1.0" encoding="UTF-8"?>', root, ...suites, "</testsuites>", ""].join("\n");
}

/** An inconclusive check is an error, since a skipped one would read as a pass. */
function totals(cases: readonly Finding[]): Record<string, number> {
  return {
    tests: cases.length,
    failures: countOf(cases, "failed"),
    errors: countOf(cases, "error", "inconclusive"),
  };
}

function testCase(finding: Finding): string {
  const { status, name, group, caveats = [] } = finding;
  const head = `    <testcase${attributes({ name, classname: group })}`;
  const output = caveats.map((caveat) => `caveat: ${caveatText(caveat)}`).join("\n");
  const children = [
    ...(status === "passed" ? [] : [fault(finding)]),
    ...(output === "" ? [] : [`<system-out>${escaped(output)}</system-out>`]),
  ];
  if (children.length === 0) return `${head}/>`;
  return [`${head}>`, ...children.map((child) => `      ${child}`), "    </testcase>"].join("\n");
}

function fault(finding: Finding): string {
  const { status, message, position } = finding;
  const tag = status === "failed" ? "failure" : "error";
  const body = escaped(`${position ? `${position.file}:${position.line}: ` : ""}${fullText(finding)}`);
  return `<${tag}${attributes({ type: status, message })}>${body}</${tag}>`;
}

function attributes(values: Readonly<Record<string, string | number>>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escaped(String(value)).replaceAll("\n", "&#10;")}"`)
    .join("");
}

const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

function escaped(text: string): string {
  return printable(text).replace(/[&<>"]/g, (char) => ENTITIES[char]);
}
