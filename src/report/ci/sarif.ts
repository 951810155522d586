/** SARIF 2.1.0. Section numbers are those of the OASIS standard. */
import type { Position } from "../../result/result.js";
import { renderJson } from "../json.js";
import { fullText } from "./detail.js";
import { countOf, type Finding, isFault, withCaveatWarnings } from "./finding.js";
import { describeRule } from "./rules.js";

const SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/** The findings must be `located`, so that each file's name is a relative path with `/`. */
export function sarifOf(findings: readonly Finding[]): string {
  const shown = withCaveatWarnings(findings).filter(({ status }) => status !== "passed");
  const placed = shown.filter(({ position }) => position !== undefined);
  // Code scanning refuses a result without a location, so these become notifications.
  const unplaced = shown.filter(({ position }) => position === undefined);
  const examples = new Map(placed.map((finding) => [finding.rule, finding]));
  const rules = [...examples.keys()];
  const common = (finding: Finding): object => ({
    level: isFault(finding) ? "error" : "warning",
    message: messageOf(fullText(finding)),
  });
  const run = {
    tool: { driver: { name: "mcheck", rules: Array.from(examples.values(), descriptorOf) } },
    columnKind: "unicodeCodePoints",
    invocations: [
      {
        // A fault or a missing answer that is no result must not leave a run that looks clean (3.20.21).
        executionSuccessful:
          countOf(findings, "error") === 0 && countOf(unplaced, "failed", "inconclusive") === 0,
        toolExecutionNotifications: unplaced.map(common),
      },
    ],
    results: placed.map((finding) => ({
      ruleId: finding.rule,
      ruleIndex: rules.indexOf(finding.rule),
      ...common(finding),
      locations: [locationOf(finding.position as Position)],
      relatedLocations: (finding.related ?? []).map(({ message, position }, id) => ({
        id,
        message: messageOf(message),
        ...locationOf(position),
      })),
    })),
  };
  return renderJson({ $schema: SCHEMA, version: "2.1.0", runs: [run] });
}

function descriptorOf(finding: Finding): object {
  const { short, full, help } = describeRule(finding);
  return {
    id: finding.rule,
    shortDescription: { text: short },
    fullDescription: { text: full },
    help: { text: help },
  };
}

/** Braces would be placeholders (3.11.5), and `[text](target)` a link (3.11.6). */
function messageOf(text: string): { text: string } {
  return { text: text.replace(/[{}]/g, "$&$&").replaceAll("](", "] (") };
}

function locationOf({ file, line, column, endLine, endColumn }: Position): object {
  const uri = file.split("/").map(encodeURIComponent).join("/");
  const region = { startLine: line, startColumn: column, endLine, endColumn };
  return { physicalLocation: { artifactLocation: { uri }, region } };
}
