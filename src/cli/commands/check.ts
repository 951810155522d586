import { check } from "../../index.js";
import type { CheckOptions } from "../../result/options.js";
import type { Result } from "../../result/result.js";
import { isCutShort } from "../../result/verdicts.js";
import type { ReporterOptions } from "../flags.js";
import { checkOutcome } from "../format.js";
import { withProgress } from "../with-progress.js";
import { EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";
import { reported } from "../reporting.js";

type CheckFlags = CheckOptions & ReporterOptions & { readonly traceOut?: string };

export async function checkCommand(model: string, flags: CheckFlags, json: boolean): Promise<CommandOutcome> {
  const { traceOut, reporter, output, ...options } = flags;
  const { result, outcome } = await checked(model, options, json);
  const saved =
    traceOut === undefined
      ? outcome
      : await (await import("../trace-out.js")).withTraceOut(outcome, traceOut, result, options.property);
  return reported(saved, result, { reporter, output }, json);
}

async function checked(
  model: string,
  options: CheckOptions,
  json: boolean,
): Promise<{ result: Result; outcome: CommandOutcome }> {
  const checking = withProgress(
    (hooks) => check(model, { ...options, ...hooks }),
    options.reduce ? undefined : "A search with --reduce may be much shorter.",
  );

  // The search runs on other threads, so the report's code can load meanwhile.
  const [result, text] = await Promise.all([
    checking,
    json ? undefined : import("../../report/text/result.js"),
  ]);
  if (text === undefined) return { result, outcome: await jsonOutcome(result, EXIT_CODES[result.verdict]) };

  // The time is shown only on a terminal, so that a saved report is the same on every run.
  const seconds = process.stdout.isTTY ? process.uptime() : undefined;
  const isKept = (options.checkpoint ?? options.cluster) !== undefined;
  const isOnDisk = isKept || options.spill !== undefined;
  const stderr = text.earlyEnd(result) ? undefined : await problemsText(result);
  const outcome = await checkOutcome(result, { named: options.property, seconds, isOnDisk }, stderr);
  const isResumable = isKept && isCutShort(result);
  return {
    result,
    outcome: isResumable ? { ...outcome, stdout: `${outcome.stdout}  To go on, add --resume.\n` } : outcome,
  };
}
