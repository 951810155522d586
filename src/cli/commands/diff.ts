import { diffModels, type DiffOptions } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import type { VersionName, DiffVerdict } from "../../commands/diff/result.js";
import { findingsOfDiff } from "../../report/ci/diff.js";
import { findingsOfCheck } from "../../report/ci/findings.js";
import { renderDiff } from "../../report/text/diff.js";
import { terminalOf } from "../terminal.js";
import type { ReporterOptions } from "../flags.js";
import { withProgress } from "../with-progress.js";
import { errorOutcome, EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";
import { reportedFindings } from "../reporting.js";

type DiffFlags = ReporterOptions & DiffOptions;

const TITLE = "mcheck diff";

const CODES: Readonly<Record<DiffVerdict, number>> = {
  same: EXIT_CODES.holds,
  different: EXIT_CODES.violated,
  inconclusive: EXIT_CODES.inconclusive,
};

export async function diffCommand(
  models: Record<VersionName, string>,
  flags: DiffFlags,
  json: boolean,
): Promise<CommandOutcome> {
  const { depth, set, only, maxMemory, timeout } = flags;
  const result = await withProgress((hooks) =>
    diffModels(runJob, models, { depth, set, only, maxMemory, timeout, ...hooks }),
  );
  if ("checks" in result)
    return reportedFindings(await errorOutcome(result, json), findingsOfCheck(result), TITLE, flags);

  const code = CODES[result.verdict];
  const outcome = json
    ? await jsonOutcome(result, code)
    : {
        code,
        stdout: renderDiff(result, terminalOf(process.stdout, process.env)),
        stderr: await problemsText({ warnings: result.warnings }),
      };
  return reportedFindings(outcome, findingsOfDiff(result), TITLE, flags);
}
