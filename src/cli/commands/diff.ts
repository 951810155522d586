import { diffModels, type DiffOptions } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import type { Age, DiffVerdict } from "../../commands/diff/result.js";
import { findingsOfDiff } from "../../report/ci/diff.js";
import { findingsOfCheck } from "../../report/ci/findings.js";
import { ProgressDisplay } from "../../report/progress/display.js";
import { renderDiff } from "../../report/text/diff.js";
import { terminalOf } from "../../report/text/terminal.js";
import type { ReporterOptions } from "../define/test.js";
import { interruptSignal } from "../interrupt.js";
import { errorOutcome, EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";
import { reportedFindings } from "../reporting.js";

export type DiffFlags = ReporterOptions & DiffOptions;

const TITLE = "mcheck diff";

const CODES: Readonly<Record<DiffVerdict, number>> = {
  same: EXIT_CODES.holds,
  different: EXIT_CODES.violated,
  inconclusive: EXIT_CODES.inconclusive,
};

export async function runDiff(
  models: Record<Age, string>,
  flags: DiffFlags,
  json: boolean,
): Promise<CommandOutcome> {
  const { depth, set, only, maxMemory, timeout } = flags;
  const signal = interruptSignal();
  const display = new ProgressDisplay(process.stderr, terminalOf(process.stderr, process.env));
  const result = await diffModels(runJob, models, {
    depth,
    set,
    only,
    maxMemory,
    timeout,
    signal,
    onProgress: (progress) => display.update(progress, process.uptime()),
  }).finally(() => display.close(signal.aborted));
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
