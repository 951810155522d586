import { diffModels, type DiffOptions } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import type { VersionName, DiffVerdict } from "../../commands/diff/result.js";
import { withText } from "../format.js";
import { terminalOf } from "../terminal.js";
import type { ReporterOptions } from "../flags.js";
import { withProgress } from "../with-progress.js";
import { errorOutcome, EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";
import { reportedOn } from "../reporting.js";

type DiffFlags = ReporterOptions & DiffOptions;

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
  const { depth, set, only, reduce, symmetry, workers, maxMemory, timeout } = flags;
  const result = await withProgress((hooks) =>
    diffModels(runJob, models, { depth, set, only, reduce, symmetry, workers, maxMemory, timeout, ...hooks }),
  );
  const subject = { command: "diff", result } as const;
  if ("checks" in result) return reportedOn(await errorOutcome(result, json), subject, flags);

  const code = CODES[result.verdict];
  const terminal = terminalOf(process.stdout, process.env);
  const outcome = json
    ? await jsonOutcome(result, code)
    : await withText({ code, stderr: await problemsText(result) }, "diff", result, terminal);
  return reportedOn(outcome, subject, flags);
}
