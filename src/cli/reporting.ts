/** `--reporter` and `--output`. */
import { appendFileSync } from "node:fs";
import type { Result } from "../result/result.js";
import { refuseBadReporting, type ReporterOptions } from "./flags.js";
import { writeOutput } from "./files.js";
import { format } from "./format.js";
import type { Subject } from "./formats.js";
import { cutShort, EXIT_CODES, type CommandOutcome, problemsText, unchecked, UsageError } from "./outcome.js";

/** The outcome of `check`, with the report that was asked for, if any. */
export async function reported(
  outcome: CommandOutcome,
  result: Result,
  options: ReporterOptions,
  json: boolean,
): Promise<CommandOutcome> {
  refuseBadReporting(options, json);
  return reportedOn(outcome, { command: "check", result }, options);
}

/** The outcome of any command, with the report that was asked for. Without `output`, the report takes the place of standard output. */
export async function reportedOn(
  outcome: CommandOutcome,
  subject: Subject,
  { reporter, output }: ReporterOptions,
): Promise<CommandOutcome> {
  if (reporter === undefined) return outcome;
  const report = await format("report", reporter, subject);
  if (typeof report !== "string") return cutShort(outcome, `the ${reporter} report was not written`, report);
  const shown = output === undefined ? { ...outcome, stdout: report } : outcome;
  try {
    if (output !== undefined) await writeOutput(output, report);
    const summary = process.env.GITHUB_STEP_SUMMARY;
    if (reporter !== "github" || !summary) return shown;
    const markdown = await format("report", "markdown", subject);
    if (typeof markdown !== "string") return cutShort(shown, "the job summary was not written", markdown);
    appendSummary(summary, markdown);
    return shown;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    // The search's answer is still shown.
    const problem = await problemsText(await unchecked("error", error));
    return { ...shown, code: EXIT_CODES.error, stderr: `${shown.stderr ?? ""}${problem}` };
  }
}

function appendSummary(path: string, markdown: string): void {
  try {
    appendFileSync(path, `${markdown}\n`);
  } catch (error) {
    throw new UsageError("output", `cannot write the job summary: ${(error as Error).message}`);
  }
}
