import type { DiagnosticCode } from "../asm/core/codes.js";
import type { Diagnostic } from "../asm/core/source.js";
import { hasMorePartsThan } from "../report/size.js";
import type { Result, Stop } from "../result/result.js";
import { terminalOf } from "./terminal.js";

/** All that a command prints at its end, and how the process then exits. */
export interface CommandOutcome {
  readonly code: number;
  readonly stdout?: string;
  /** A large value to print as JSON, in place of `stdout`. */
  readonly document?: unknown;
  readonly stderr?: string;
  /** Marks a command that runs until it gets a signal, which is then no failure. */
  readonly endsAtSignal?: true;
}

export const EXIT_CODES: Readonly<Record<Result["verdict"], number>> = {
  holds: 0,
  violated: 1,
  error: 2,
  inconclusive: 3,
};

export const SEE_HELP = "'mcheck --help' shows the commands and flags";

/** A mistake in the call. */
export class UsageError extends Error {
  constructor(
    readonly code: DiagnosticCode,
    message: string,
    readonly help?: string,
  ) {
    super(message);
  }
}

/** The result of a run that ended before any search, for a reason that has no place in a model. */
export async function unchecked(
  verdict: Result["verdict"],
  problem: Pick<Diagnostic, "code" | "message" | "help">,
): Promise<Result> {
  const { problemOf } = await import("../result/problems.js");
  return { version: 1, verdict, params: {}, checks: [], warnings: [], errors: [problemOf(problem)] };
}

/** The outcome of a command that could not report all that it found. It is never a pass. */
export function cutShort(outcome: CommandOutcome, what: string, { reason, message }: Stop): CommandOutcome {
  const stderr = `${outcome.stderr ?? ""}error[${reason}]: ${what}: ${message}\n`;
  return { ...outcome, code: outcome.code || EXIT_CODES.inconclusive, stderr };
}

/** JSON with more parts than this is printed piece by piece. */
const WHOLE_JSON_PARTS = 40_000;

export async function jsonOutcome(value: unknown, code = 0): Promise<CommandOutcome> {
  if (hasMorePartsThan(WHOLE_JSON_PARTS, value)) return { code, document: value };
  const { renderJson } = await import("../report/json.js");
  return { code, stdout: renderJson(value) };
}

/** Reports the errors of a result that has nothing else to say. */
export async function errorOutcome(result: Result, json: boolean): Promise<CommandOutcome> {
  const code = EXIT_CODES[result.verdict];
  return json ? jsonOutcome(result, code) : { code, stderr: await problemsText(result) };
}

export async function problemsText({
  warnings,
  errors,
}: Pick<Result, "warnings"> & Partial<Pick<Result, "errors">>): Promise<string> {
  const { format } = await import("./format.js");
  const text = await format("problems", { warnings, errors }, terminalOf(process.stderr, process.env));
  return typeof text === "string"
    ? text
    : `error[${text.reason}]: the errors and warnings were not written: ${text.message}\n`;
}
