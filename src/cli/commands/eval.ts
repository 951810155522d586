import { answerOf } from "../../commands/calls.js";
import type { EvalRequest } from "../../commands/eval/run.js";
import { runJob } from "../../node/run-job.js";
import { withText } from "../format.js";
import { interruptSignal } from "../interrupt.js";
import { type CommandOutcome, errorOutcome, jsonOutcome, problemsText, unchecked } from "../outcome.js";
import { terminalOf } from "../terminal.js";

export async function evalCommand(
  model: string,
  { timeout, ...request }: EvalRequest & { readonly timeout?: number },
  json: boolean,
): Promise<CommandOutcome> {
  const outcome = await runJob(
    "eval",
    { ...request, model },
    { timeout, signal: interruptSignal(), grace: 0 },
  );
  if (outcome.kind === "killed") {
    const message = `the expression was not evaluated: ${outcome.stop.message.replace("the search", "it")}`;
    return errorOutcome(await unchecked("inconclusive", { code: "too-slow", message }), json);
  }
  const result = answerOf(outcome);
  if ("verdict" in result) return errorOutcome(result, json);
  if (json) return jsonOutcome(result);
  const stderr = await problemsText(result);
  return withText({ code: 0, stderr }, "evaluation", result, terminalOf(process.stdout, process.env));
}
