import { answerOf } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import { renderDescription } from "../../report/text/description.js";
import { terminalOf } from "../terminal.js";
import type { SetFlags } from "../flags.js";
import { errorOutcome, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";

export async function describeCommand(
  model: string,
  set: SetFlags | undefined,
  json: boolean,
): Promise<CommandOutcome> {
  const description = answerOf(await runJob("describe", { model, set }));
  if ("verdict" in description) return errorOutcome(description, json);
  if (json) return jsonOutcome(description);
  const stdout = renderDescription(description, terminalOf(process.stdout, process.env));
  return { code: 0, stdout, stderr: await problemsText({ warnings: description.warnings }) };
}
