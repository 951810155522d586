import { testModels } from "../../commands/test/run.js";
import { FILE_SYSTEM } from "../../node/file-system.js";
import { runJob } from "../../node/run-job.js";
import type { CheckOptions } from "../../result/options.js";
import { validateOptions } from "../../result/validate.js";
import { errorResult } from "../../result/verdicts.js";
import { terminalOf } from "../terminal.js";
import type { ReporterOptions } from "../flags.js";
import { writeWhole } from "../files.js";
import { withText } from "../format.js";
import { startClock } from "../interrupt.js";
import { withProgress } from "../with-progress.js";
import { errorOutcome, EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";
import { reportedOn } from "../reporting.js";

interface TestFlags
  extends
    ReporterOptions,
    Pick<CheckOptions, "strict" | "reduce" | "symmetry" | "workers" | "maxMemory" | "timeout"> {
  readonly update?: boolean;
}

export async function testCommand(
  paths: readonly string[],
  flags: TestFlags,
  json: boolean,
): Promise<CommandOutcome> {
  const budgets = { workers: flags.workers, maxMemory: flags.maxMemory, timeout: flags.timeout };
  const errors = validateOptions(paths[0], budgets);
  if (errors.length > 0) return errorOutcome(errorResult(errors), json);

  const result = await withProgress((hooks) =>
    testModels(runJob, FILE_SYSTEM, paths, {
      ...budgets,
      strict: flags.strict,
      reduce: flags.reduce,
      symmetry: flags.symmetry,
      save: flags.update ? writeWhole : undefined,
      ...hooks,
    }),
  );

  // Each search has had the timeout to itself, and so has the report.
  startClock(flags.timeout);
  const code = EXIT_CODES[result.verdict];
  const terminal = terminalOf(process.stdout, process.env);
  const outcome = json
    ? await jsonOutcome(result, code)
    : await withText({ code, stderr: await problemsText(result) }, "tests", result, terminal);
  return reportedOn(outcome, { command: "test", result }, flags);
}
