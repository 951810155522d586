import { answerOf } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import { terminalOf } from "../terminal.js";
import type { SetFlags } from "../flags.js";
import { withText } from "../format.js";
import { interruptSignal } from "../interrupt.js";
import { errorOutcome, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";

export async function describeCommand(
  model: string,
  set: SetFlags | undefined,
  json: boolean,
): Promise<CommandOutcome> {
  const description = answerOf(
    await runJob("describe", { model, set }, { signal: interruptSignal(), grace: 0 }),
  );
  if ("verdict" in description) return errorOutcome(description, json);
  if (json) return jsonOutcome(description);
  const stderr = await problemsText(description);
  return withText({ code: 0, stderr }, "description", description, terminalOf(process.stdout, process.env));
}
