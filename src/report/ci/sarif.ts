/** SARIF 2.1.0. Section numbers are those of the OASIS standard. */
import type { Position } from "../../result/result.js";
import { renderJson } from "../json.js";
import { countOf, type Finding, fullText, isFault, withCaveatWarnings } from "./finding.js";

const SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/** `uriOf` turns a file's name into a URI reference, which depends on the platform. */
export function sarifOf(findings: readonly Finding[], uriOf: (file: string) => string): string {
  const shown = withCaveatWarnings(findings).filter(({ status }) => status !== "passed");
  const placed = shown.filter(({ position }) => position !== undefined);
  const rules = [...new Set(placed.map(({ rule }) => rule))];
  const common = (finding: Finding): object => ({
    level: isFault(finding) ? "error" : "warning",
    message: messageOf(fullText(finding)),
  });
  const run = {
    tool: { driver: { name: "mcheck", rules: rules.map((id) => ({ id })) } },
    columnKind: "unicodeCodePoints",
    invocations: [
      {
        executionSuccessful: countOf(findings, "error") === 0,
        // Code scanning refuses a result without a location.
        toolExecutionNotifications: shown.filter(({ position }) => position === undefined).map(common),
      },
    ],
    results: placed.map((finding) => ({
      ruleId: finding.rule,
      ruleIndex: rules.indexOf(finding.rule),
      ...common(finding),
      locations: [locationOf(finding.position as Position, uriOf)],
      relatedLocations: (finding.related ?? []).map(({ message, position }, id) => ({
        id,
        message: messageOf(message),
        ...locationOf(position, uriOf),
      })),
    })),
  };
  return renderJson({ $schema: SCHEMA, version: "2.1.0", runs: [run] });
}

/** Braces would be placeholders (3.11.5), and `[text](target)` a link (3.11.6). */
function messageOf(text: string): { text: string } {
  return { text: text.replace(/[{}]/g, "$&$&").replaceAll("](", "] (") };
}

function locationOf(
  { file, line, column, endLine, endColumn }: Position,
  uriOf: (file: string) => string,
): object {
  const region = { startLine: line, startColumn: column, endLine, endColumn };
  return { physicalLocation: { artifactLocation: { uri: uriOf(file) }, region } };
}
