import type { Caveat, Position, PropertyResult } from "../../result/result.js";
import { caveatText } from "../text/caveats.js";
import { UNSAFE } from "../text/line.js";

/** One thing that a command has to say. A list of these is all that a reporter sees. */
export interface Finding {
  /** An `error` kept a check from being made. A `warning` is no check, and is not counted. */
  readonly status: "passed" | "failed" | "inconclusive" | "error" | "warning";
  /** The machine or file under which it is listed. */
  readonly group: string;
  /** What was checked. It stays the same from run to run. */
  readonly name: string;
  /** Its kind, such as `invariant`, `expectation` or a diagnostic's code. */
  readonly rule: string;
  readonly isCaveat?: true;
  /** One sentence that stands by itself. */
  readonly message: string;
  readonly position?: Position;
  /** Where to show it if `position` is not in the user's repository. */
  readonly fallback?: Position;
  readonly related?: readonly { readonly message: string; readonly position: Position }[];
  /** The property whose doc comment and trace go with it. */
  readonly evidence?: PropertyResult;
  /** Why a pass means less than it reads. */
  readonly caveats?: readonly Caveat[];
}

/** The findings, each followed by a warning for each of its caveats. */
export function withCaveatWarnings(findings: readonly Finding[]): Finding[] {
  return findings.flatMap(({ caveats = [], ...finding }) => [
    finding,
    ...caveats.map((caveat): Finding => ({
      status: "warning",
      group: finding.group,
      name: finding.name,
      rule: caveat.code,
      isCaveat: true,
      message: `${finding.name} has a caveat: ${caveatText(caveat)}`,
      position: finding.position,
    })),
  ]);
}

/** Replaces the control characters other than line ends, and the code points that XML forbids. */
export function printable(text: string): string {
  return text
    .replace(UNSAFE, (char) => (char === "\n" ? char : char === "\t" ? " " : "\ufffd"))
    .replace(/[\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}

export function countOf(findings: readonly Finding[], ...statuses: readonly Finding["status"][]): number {
  return findings.filter(({ status }) => statuses.includes(status)).length;
}

export function isFault({ status }: Finding): boolean {
  return status === "failed" || status === "error";
}
