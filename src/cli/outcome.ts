import type { DiagnosticCode } from "../asm/core/codes.js";
import type { Diagnostic } from "../asm/core/source.js";
import type { Result } from "../result/result.js";
import { terminalOf } from "./terminal.js";

/** All that a command prints at its end, and how the process then exits. */
export interface CommandOutcome {
  readonly code: number;
  readonly stdout?: string;
  readonly stderr?: string;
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

export async function jsonOutcome(value: unknown, code = 0): Promise<CommandOutcome> {
  const { renderJson } = await import("../report/json.js");
  return { code, stdout: renderJson(value) };
}

/** Reports the errors of a result that has nothing else to say. */
export async function errorOutcome(result: Result, json: boolean): Promise<CommandOutcome> {
  const code = EXIT_CODES[result.verdict];
  return json ? jsonOutcome(result, code) : { code, stderr: await problemsText(result) };
}

export async function problemsText(problems: Pick<Result, "warnings"> & Partial<Result>): Promise<string> {
  const { renderProblems } = await import("../report/text/problems.js");
  return renderProblems(problems, terminalOf(process.stderr, process.env));
}
