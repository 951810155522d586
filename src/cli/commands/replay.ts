import { DIAGNOSTIC_CODES } from "../../asm/core/codes.js";
import { runJob } from "../../node/run-job.js";
import type { CheckOptions } from "../../result/options.js";
import { errorResult } from "../../result/verdicts.js";
import { withText } from "../format.js";
import { terminalOf } from "../terminal.js";
import { interruptSignal } from "../interrupt.js";
import {
  errorOutcome,
  EXIT_CODES,
  jsonOutcome,
  type CommandOutcome,
  problemsText,
  unchecked,
} from "../outcome.js";

export async function replayCommand(
  model: string,
  trace: string,
  { set, only, timeout }: CheckOptions,
  json: boolean,
): Promise<CommandOutcome> {
  const outcome = await runJob(
    "replay",
    { model, trace, set, only },
    { timeout, signal: interruptSignal(), grace: 0 },
  );
  if (outcome.kind === "refused") return errorOutcome(errorResult(outcome.errors), json);
  if (outcome.kind === "killed") {
    const message = `the replay did not finish: ${outcome.stop.message}`;
    const code = DIAGNOSTIC_CODES.find((known) => known === outcome.stop.reason) ?? "crash";
    return errorOutcome(await unchecked("inconclusive", { code, message }), json);
  }
  const result = outcome.answer;
  const code = EXIT_CODES[result.verdict];
  if (json) return jsonOutcome(result, code);
  const stderr = await problemsText(result);
  return withText({ code, stderr }, "replays", result, terminalOf(process.stdout, process.env));
}
