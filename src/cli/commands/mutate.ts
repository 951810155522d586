import { mutateModel } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import type { MutationResult } from "../../commands/mutate/result.js";
import type { CheckOptions } from "../../result/options.js";
import { checkOutcome, withText } from "../format.js";
import { terminalOf } from "../terminal.js";
import { withProgress } from "../with-progress.js";
import { errorOutcome, EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";

const CODES: Readonly<Record<MutationResult["verdict"], number>> = {
  caught: EXIT_CODES.holds,
  surviving: EXIT_CODES.violated,
  undecided: EXIT_CODES.inconclusive,
};

export async function mutateCommand(
  model: string,
  options: CheckOptions,
  json: boolean,
): Promise<CommandOutcome> {
  const result = await withProgress((hooks) => mutateModel(runJob, model, { ...options, ...hooks }));
  const terminal = terminalOf(process.stdout, process.env);

  if ("mutants" in result) {
    const code = CODES[result.verdict];
    if (json) return jsonOutcome(result, code);
    const seconds = process.stdout.isTTY ? process.uptime() : undefined;
    return withText({ code, stderr: await problemsText(result) }, "mutants", result, terminal, seconds);
  }
  if (json || result.verdict === "error") return errorOutcome(result, json);
  const outcome = await checkOutcome(result, {});
  return {
    ...outcome,
    stdout: `${outcome.stdout}  No mutant was tried: the unmutated model must pass first.\n`,
  };
}
