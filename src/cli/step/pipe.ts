/** Feeds the lines of standard input to a script, and prints its answers as they come. */
import { setTimeout as sleep } from "node:timers/promises";
import { ModelError, type Span } from "../../asm/core/source.js";
import { MAX_FILE_BYTES } from "../../asm/syntax/limits.js";
import { problemOf } from "../../result/problems.js";
import { type CommandOutcome, EXIT_CODES, problemsText, UsageError } from "../outcome.js";
import type { StepScript } from "./script.js";

export const TIMED_OUT: CommandOutcome = {
  code: EXIT_CODES.inconclusive,
  stderr: "error[timeout]: the time ran out\n",
};

/** The longest wait that a timer takes. */
const MAX_TIMER = 2 ** 31 - 1;

/**
 * The first line that fails ends the script, and so does the `deadline`, which is a time of `performance.now`.
 * `opening` is printed before any answer.
 */
export function runFromPipe(script: StepScript, deadline: number, opening?: string): Promise<CommandOutcome> {
  const wait = deadline - performance.now();
  const done = runLines(script, deadline, opening);
  // The other end of either pipe may keep it waiting.
  return wait < MAX_TIMER ? Promise.race([done, sleep(wait, TIMED_OUT)]) : done;
}

async function runLines(script: StepScript, deadline: number, opening?: string): Promise<CommandOutcome> {
  if (opening) await write(`${opening}\n`);
  let number = 0;
  for await (const text of linesOf(process.stdin.setEncoding("utf8"))) {
    number++;
    let answer: string[];
    try {
      answer = script.run(spanOf(text));
    } catch (thrown) {
      if (!(thrown instanceof ModelError)) throw thrown;
      return performance.now() >= deadline ? TIMED_OUT : failure(thrown, number);
    }
    if (performance.now() >= deadline) return TIMED_OUT;
    const error = answer.length > 0 && (await write(`${answer.join("\n")}\n`));
    // A reader that has seen enough, such as `head`, is no failure, and the later lines may still save something.
    if (error && error.code !== "EPIPE")
      return {
        code: EXIT_CODES.inconclusive,
        stderr: `error[output]: cannot write the result: ${error.message}\n`,
      };
    if (script.isDone) break;
  }
  if (number > 0) return { code: 0 };
  const help = "run it in a terminal, or pipe commands to it, as in 'echo list | mcheck step MODEL'";
  throw new UsageError("no-terminal", "'mcheck step' needs a terminal, or commands on standard input", help);
}

const NAME = "<stdin>";

function spanOf(text: string): Span {
  const start = text.length - text.trimStart().length;
  return { source: { name: NAME, text }, start, end: start + text.trim().length };
}

/** Each line is a source of its own, so its errors get their line's number here. */
async function failure({ diagnostics }: ModelError, line: number): Promise<CommandOutcome> {
  const errors = diagnostics.map((diagnostic) => ({ ...problemOf(diagnostic), line, endLine: line }));
  const [{ code }] = diagnostics;
  const verdict = code === "line-fails" ? "violated" : code === "too-slow" ? "inconclusive" : "error";
  return { code: EXIT_CODES[verdict], stderr: await problemsText({ warnings: [], errors }) };
}

function write(text: string): Promise<NodeJS.ErrnoException | null | undefined> {
  return new Promise((resolve) => process.stdout.write(text, resolve));
}

async function* linesOf(chunks: AsyncIterable<string>): AsyncIterable<string> {
  let open = "";
  for await (const chunk of chunks) {
    const [first, ...rest] = chunk.split("\n");
    const lines = [open + first, ...rest];
    if (lines[0].length > MAX_FILE_BYTES)
      throw new UsageError(
        "too-long",
        `a line of standard input has more than ${MAX_FILE_BYTES / 2 ** 20} MB`,
      );
    open = lines.pop() as string;
    yield* lines;
  }
  if (open !== "") yield open;
}
