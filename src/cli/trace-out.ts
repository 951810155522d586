/** `--trace-out`: which trace is saved, and in which format. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { MachineResult, Result } from "../result/result.js";
import { htmlOf, type PageTrace } from "../report/html/page.js";
import { itfOf } from "../report/itf.js";
import { mermaidOf } from "../report/mermaid.js";
import { svgOf } from "../report/svg/document.js";
import { line, render } from "../report/text/line.js";
import { settingsOf } from "../report/text/summary.js";
import type { Traced } from "../report/diagram.js";
import { traceFormatOf } from "./flags.js";
import { writeOutput } from "./files.js";
import { format } from "./format.js";
import { cutShort, EXIT_CODES, type CommandOutcome, problemsText, unchecked, UsageError } from "./outcome.js";

interface MachineTrace {
  readonly machine: MachineResult;
  readonly property: Traced;
}

/**
 * Saves the result's trace if a path is given, and adds to the outcome what there is to say. A file that cannot
 * be written makes the exit code 2, but the report of the search is kept.
 */
export async function withTraceOut(
  outcome: CommandOutcome,
  path: string | undefined,
  result: Result,
  named: readonly string[] = [],
): Promise<CommandOutcome> {
  if (path === undefined || result.verdict === "error") return outcome;
  const saying = (text: string): CommandOutcome => ({ ...outcome, stderr: (outcome.stderr ?? "") + text });
  if (tracesOf(result, named).length === 0) {
    return saying(
      render([line(`There is no counterexample or witness, so '${path}' was not written.`)], false),
    );
  }
  const content = await format("traceFile", path, result, named);
  if (typeof content !== "string") return cutShort(outcome, "the trace was not saved", content);
  try {
    await writeOutput(path, content);
    return outcome;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { ...saying(await problemsText(await unchecked("error", error))), code: EXIT_CODES.error };
  }
}

/** The content for a file of this name. The result must have a trace. `named` are the `--property`s. */
export function traceFile(path: string, result: Result, named: readonly string[] = []): string {
  const extension = traceFormatOf(path);
  const traces = tracesOf(result, named);
  if (traces.length === 0) throw new Error("the result has no trace to save");
  const captioned = ({ machine, property }: MachineTrace): PageTrace => ({
    property,
    machine: machine.name,
    circumstances: [machine.name, settingsOf(result)].filter(Boolean).join("; "),
  });
  const { machine, property } = traces[0];
  switch (extension) {
    case ".html":
      return htmlOf(traces.map(captioned), {
        script: readFileSync(new URL("../report/html/browser/stepper.js", import.meta.url), "utf8"),
        sha256: (text) => createHash("sha256").update(text).digest("base64"),
      });
    case ".svg":
      return svgOf(property, captioned(traces[0]).circumstances);
    case ".mmd":
      return mermaidOf(property);
    case ".itf.json":
      return itfOf(result, machine, property);
  }
}

/** The violations, shortest first; then the witnesses that were named, in that order; then the others. */
function tracesOf({ checks }: Result, named: readonly string[]): MachineTrace[] {
  const all = checks.flatMap((machine) =>
    machine.properties
      .filter((property): property is Traced => property.trace !== undefined)
      .map((property) => ({ machine, property })),
  );
  const length = ({ property }: MachineTrace): number => property.trace.steps.length;
  const rank = ({ property }: MachineTrace): number => [...named, property.name].indexOf(property.name);
  return [
    ...all.filter(({ property }) => property.verdict === "violated").sort((a, b) => length(a) - length(b)),
    ...all.filter(({ property }) => property.verdict !== "violated").sort((a, b) => rank(a) - rank(b)),
  ];
}
