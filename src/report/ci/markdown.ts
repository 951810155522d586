/** GitHub Flavored Markdown, for a job summary or a comment on a pull request. */
import { mermaidOf } from "../mermaid.js";
import { counted, grouped } from "../words.js";
import { detailOf } from "./detail.js";
import { countOf, type Finding, isFault, printable, withCaveatWarnings } from "./finding.js";

/** A comment may have 65,536 characters. The rest is left for the heading and the last line. */
const MAX_LENGTH = 60_000;

const SIGNS: Readonly<Record<Finding["status"], string>> = {
  error: "❌",
  failed: "❌",
  inconclusive: "❓",
  warning: "⚠️",
  passed: "✅",
};
const STATUSES = Object.keys(SIGNS) as Finding["status"][];

export function markdownOf(given: readonly Finding[], title: string): string {
  const findings = withCaveatWarnings(given);
  const sorted = STATUSES.flatMap((wanted) => findings.filter(({ status }) => status === wanted));
  const worst = sorted.find(({ status }) => status !== "warning")?.status ?? "passed";
  let room = MAX_LENGTH;
  let omitted = 0;
  /** Takes the first of a finding's forms that still fits, or counts the finding as omitted. */
  const fitted = (...forms: readonly string[]): string[] => {
    const form = forms.find(({ length }) => length + 2 <= room);
    if (form === undefined) omitted++;
    else room -= form.length + 2;
    return form === undefined ? [] : [form];
  };
  const faults = sorted.filter(isFault).flatMap((finding) => fitted(section(finding), item(finding)));
  const doubts = sorted
    .filter((one) => !isFault(one) && one.status !== "passed")
    .flatMap((one) => fitted(item(one)));
  const passes = sorted.filter(({ status }) => status === "passed").flatMap((one) => fitted(item(one)));
  const blocks = [
    `## ${SIGNS[worst]} ${escaped(title)}: ${tallyOf(findings)}`,
    ...faults,
    doubts.join("\n"),
    passes.length > 0 ? folded("Passed", passes.join("\n")) : "",
    omitted > 0 ? `There is no room for ${grouped(omitted)} more.` : "",
  ];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}

export function tallyOf(findings: readonly Finding[]): string {
  const parts = STATUSES.flatMap((status) => {
    const count = countOf(findings, status);
    if (count === 0) return [];
    return status === "error" || status === "warning"
      ? counted(count, status)
      : `${grouped(count)} ${status}`;
  });
  return parts.join(", ") || "nothing to report";
}

function section(finding: Finding): string {
  const { status, name, message, evidence } = finding;
  const detail = detailOf(finding);
  // A chart says that its property is violated, which a counterexample to induction does not show.
  const trace = finding.rule === "proof" ? undefined : evidence?.trace;
  return [
    `### ${SIGNS[status]} ${escaped(name)}`,
    `${escaped(message)}${placeOf(finding)}`,
    evidence && trace ? fenced("mermaid", mermaidOf({ ...evidence, trace })) : "",
    detail && folded("Details", fenced("text", detail)),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function item(finding: Finding): string {
  return `- ${SIGNS[finding.status]} ${escaped(finding.message)}${placeOf(finding)}`;
}

function placeOf({ position }: Finding): string {
  return position ? ` — ${escaped(position.file)}:${position.line}` : "";
}

function folded(summary: string, body: string): string {
  return `<details><summary>${summary}</summary>\n\n${body}\n\n</details>`;
}

/** The fence is longer than any run of backticks inside it. */
function fenced(language: string, text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}`;
}

function escaped(text: string): string {
  return printable(text)
    .replaceAll("\n", " ")
    .replace(/[\\`*_[\]|~#$]/g, "\\$&")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
}
