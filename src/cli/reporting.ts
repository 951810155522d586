/** `--reporter` and `--output`. */
import { appendFileSync } from "node:fs";
import { repositoryPaths } from "../node/repository.js";
import type { Result } from "../result/result.js";
import type { Finding } from "../report/ci/finding.js";
import { located } from "../report/ci/locate.js";
import { refuseBadReporting, type ReporterOptions } from "./flags.js";
import { writeOutput } from "./files.js";
import { EXIT_CODES, type CommandOutcome, problemsText, unchecked, UsageError } from "./outcome.js";

/** The outcome of `check`, with the report that was asked for, if any. */
export async function reported(
  outcome: CommandOutcome,
  result: Result,
  options: ReporterOptions,
  json: boolean,
): Promise<CommandOutcome> {
  refuseBadReporting(options, json);
  if (options.reporter === undefined) return outcome;
  const { findingsOfCheck } = await import("../report/ci/findings.js");
  return reportedFindings(outcome, findingsOfCheck(result), "mcheck check", options);
}

/** The outcome of any command, with the report that was asked for. Without `output`, the report takes the place of standard output. */
export async function reportedFindings(
  outcome: CommandOutcome,
  findings: readonly Finding[],
  title: string,
  { reporter, output }: ReporterOptions,
): Promise<CommandOutcome> {
  if (reporter === undefined) return outcome;
  const report = await reportOf(reporter, findings, title);
  const shown = output === undefined ? { ...outcome, stdout: report } : outcome;
  try {
    if (output !== undefined) await writeOutput(output, report);
    const summary = process.env.GITHUB_STEP_SUMMARY;
    if (reporter === "github" && summary) appendSummary(summary, await reportOf("markdown", findings, title));
    return shown;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    // The search's answer is still shown.
    const problem = await problemsText(await unchecked("error", error));
    return { ...shown, code: EXIT_CODES.error, stderr: `${shown.stderr ?? ""}${problem}` };
  }
}

async function reportOf(
  reporter: NonNullable<ReporterOptions["reporter"]>,
  given: readonly Finding[],
  title: string,
): Promise<string> {
  const findings = located(given, repositoryPaths());
  switch (reporter) {
    case "junit":
      return (await import("../report/ci/junit.js")).junitOf(findings, title);
    case "sarif":
      return (await import("../report/ci/sarif.js")).sarifOf(findings);
    case "github":
      return (await import("../report/ci/github.js")).githubOf(findings, title);
    case "markdown":
      return (await import("../report/ci/markdown.js")).markdownOf(findings, title);
  }
}

function appendSummary(path: string, markdown: string): void {
  try {
    appendFileSync(path, `${markdown}\n`);
  } catch (error) {
    throw new UsageError("output", `cannot write the job summary: ${(error as Error).message}`);
  }
}
