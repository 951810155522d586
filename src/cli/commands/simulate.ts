import { randomInt } from "node:crypto";
import type { CheckOptions } from "../../result/options.js";
import type { Result } from "../../result/result.js";
import { simulateModel } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import { checkOutcome } from "../format.js";
import { interruptSignal } from "../interrupt.js";
import { EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";

interface SimulateFlags extends Pick<CheckOptions, "from" | "set" | "only" | "property" | "timeout"> {
  readonly seed?: number;
  readonly runs: number;
  readonly depth: number;
  readonly traceOut?: string;
}

export async function simulateCommand(
  model: string,
  flags: SimulateFlags,
  json: boolean,
): Promise<CommandOutcome> {
  const { seed = randomInt(2 ** 32), timeout, traceOut, ...options } = flags;
  const limits = { timeout, signal: interruptSignal() };
  const result = await simulateModel(runJob, model, { ...options, seed }, limits);
  const outcome = await (json ? jsonOutcome(result, EXIT_CODES[result.verdict]) : textOutcome(result));
  if (traceOut === undefined) return outcome;
  return (await import("../trace-out.js")).withTraceOut(outcome, traceOut, result, options.property);
}

async function textOutcome(result: Result): Promise<CommandOutcome> {
  const { earlyEnd } = await import("../../report/text/result.js");
  return checkOutcome(result, {}, earlyEnd(result) ? undefined : await problemsText(result));
}
