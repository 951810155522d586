import { check } from "../../index.js";
import type { CheckOptions } from "../../result/options.js";
import type { Result } from "../../result/result.js";
import { isCutShort } from "../../result/verdicts.js";
import { terminalOf } from "../terminal.js";
import type { ReporterOptions } from "../flags.js";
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
  const checking = withProgress((hooks) => check(model, { ...options, ...hooks }));

  // The search runs on other threads, so the report's code can load meanwhile.
  const [result, text] = await Promise.all([
    checking,
    json ? undefined : import("../../report/text/result.js"),
  ]);
  const code = EXIT_CODES[result.verdict];
  if (text === undefined) return { result, outcome: await jsonOutcome(result, code) };

  // The time is shown only on a terminal, so that a saved report is the same on every run.
  const seconds = process.stdout.isTTY ? process.uptime() : undefined;
  const terminal = terminalOf(process.stdout, process.env);
  const stdout = text.renderResult(result, terminal, { named: options.property, seconds });
  const stderr = text.earlyEnd(result) ? undefined : await problemsText(result);
  const isResumable = (options.checkpoint ?? options.cluster) !== undefined && isCutShort(result);
  return {
    result,
    outcome: { code, stdout: isResumable ? `${stdout}  To go on, add --resume.\n` : stdout, stderr },
  };
}
