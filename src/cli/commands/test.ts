import { testModels } from "../../commands/test/run.js";
import { FILE_SYSTEM } from "../../node/file-system.js";
import { runJob } from "../../node/run-job.js";
import type { CheckOptions } from "../../result/options.js";
import { validateOptions } from "../../result/validate.js";
import { errorResult } from "../../result/verdicts.js";
import { findingsOfTests } from "../../report/ci/findings.js";
import { ProgressDisplay } from "../../report/progress/display.js";
import { terminalOf } from "../../report/text/terminal.js";
import { renderTests } from "../../report/text/tests.js";
import type { ReporterOptions } from "../define/test.js";
import { writeWhole } from "../files.js";
import { interruptSignal } from "../interrupt.js";
import { errorOutcome, EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";
import { reportedFindings } from "../reporting.js";

export interface TestFlags
  extends ReporterOptions, Pick<CheckOptions, "strict" | "workers" | "maxMemory" | "timeout"> {
  readonly update?: boolean;
}

export async function runTest(
  paths: readonly string[],
  flags: TestFlags,
  json: boolean,
): Promise<CommandOutcome> {
  const budgets = { workers: flags.workers, maxMemory: flags.maxMemory, timeout: flags.timeout };
  const errors = validateOptions(paths[0], budgets);
  if (errors.length > 0) return errorOutcome(errorResult(errors), json);

  const signal = interruptSignal();
  const display = new ProgressDisplay(process.stderr, terminalOf(process.stderr, process.env));
  const result = await testModels(runJob, FILE_SYSTEM, paths, {
    ...budgets,
    strict: flags.strict,
    signal,
    save: flags.update ? writeWhole : undefined,
    onProgress: (progress) => display.update(progress, process.uptime()),
  }).finally(() => display.close(signal.aborted));

  const code = EXIT_CODES[result.verdict];
  const outcome = json
    ? await jsonOutcome(result, code)
    : {
        code,
        stdout: renderTests(result, terminalOf(process.stdout, process.env)),
        stderr: await problemsText(result),
      };
  return reportedFindings(outcome, findingsOfTests(result), "mcheck test", flags);
}
