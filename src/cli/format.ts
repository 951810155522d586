/** Formats a result within `--timeout` and `--max-memory`. This thread handles the signals, so it does only small ones itself. */
import type { TextOptions } from "../report/text/result.js";
import { hasMorePartsThan } from "../report/size.js";
import type { Result, Stop } from "../result/result.js";
import * as FORMATS from "./formats.js";
import { afterStop, stopOfProcess } from "./interrupt.js";
import { type CommandOutcome, cutShort, EXIT_CODES } from "./outcome.js";
import { terminalOf } from "./terminal.js";

type Formats = typeof FORMATS;

/** The size of a trace of some 2,000 steps, which any format takes well under a second for. */
const SMALL_PARTS = 40_000;

/** Milliseconds after a stop by which formatting must have ended. The rest of 2 s is for printing. */
const FORMAT_MS = 1100;

let maxMemory: number | undefined;

/** Sets the bytes that the process may take while it formats. */
export function limitFormatting(bytes: number | undefined): void {
  maxMemory = bytes;
}

/** The text, or why there is none. */
export async function format<Name extends keyof Formats>(
  name: Name,
  ...args: Parameters<Formats[Name]>
): Promise<string | Stop> {
  if (!hasMorePartsThan(SMALL_PARTS, args))
    return (FORMATS[name] as (...args: unknown[]) => Promise<string>)(...args);
  const signal = afterStop(FORMAT_MS);
  if (signal.aborted) return stopOfProcess() as Stop;
  const { runJob } = await import("../node/run-job.js");
  const module = new URL("./formats.js", import.meta.url).href;
  const outcome = await runJob("apply", { module, name, args }, { signal, maxMemory, grace: 0 });
  if (outcome.kind === "done") return outcome.answer as string;
  if (outcome.kind === "refused") throw new Error(outcome.errors[0].message);
  if (signal.aborted) return stopOfProcess() as Stop;
  return outcome.stop.reason === "memory" ? { reason: "memory", message: "memory ran out" } : outcome.stop;
}

/** The outcome with this text as its standard output. */
export async function withText<Name extends keyof Formats>(
  outcome: CommandOutcome,
  name: Name,
  ...args: Parameters<Formats[Name]>
): Promise<CommandOutcome> {
  const text = await format(name, ...args);
  return typeof text === "string"
    ? { ...outcome, stdout: text }
    : cutShort(outcome, "the report was not written", text);
}

/** The text report of a check. If it cannot be finished, the verdicts are still shown. */
export async function checkOutcome(
  result: Result,
  options: TextOptions,
  stderr?: string,
): Promise<CommandOutcome> {
  const outcome = { code: EXIT_CODES[result.verdict], stderr };
  const terminal = terminalOf(process.stdout, process.env);
  // The text does not show the levels, of which there may be millions.
  const shown = { ...result, checks: result.checks.map((check) => ({ ...check, levels: [] })) };
  const text = await format("check", shown, terminal, options);
  if (typeof text === "string") return { ...outcome, stdout: text };
  const stdout = await FORMATS.check(shown, terminal, { ...options, isBrief: true });
  return cutShort({ ...outcome, stdout }, "the report lacks its long traces", text);
}
