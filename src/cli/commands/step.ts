import { ModelError } from "../../asm/core/source.js";
import { loadModel } from "../../asm/source/load.js";
import type { CheckOptions } from "../../result/options.js";
import { problemOf } from "../../result/problems.js";
import { Session, TIME_LIMIT } from "../../commands/step/session.js";
import type { TimeLimiter } from "../../commands/step/time-limit.js";
import { errorResult } from "../../result/verdicts.js";
import { StepController } from "../step/controller.js";
import { filesFor } from "../step/files.js";
import { runFromPipe, TIMED_OUT } from "../step/pipe.js";
import { StepScript } from "../step/script.js";
import { terminalOf } from "../terminal.js";
import { ADDRESS_LIMIT, hasRoomForWasm } from "../../node/address-space.js";
import { within } from "../../node/deadline.js";
import { FILE_SYSTEM } from "../../node/file-system.js";
import { errorOutcome, type CommandOutcome, UsageError } from "../outcome.js";

/** Ink's layout has a memory of WebAssembly, and loading it makes Node set up that of `fetch`. */
const SCREEN_MEMORIES = 2;

/** Nobody waits for a key's answer in a pipe, and a script should give the same answers on a busy computer. */
const PIPE_TIME_LIMIT = 10 * TIME_LIMIT;

const USE_PIPE = "in a script, pipe commands to it, as in 'echo list | mcheck step MODEL'";

export async function stepCommand(
  model: string,
  trace: string | undefined,
  options: CheckOptions,
  json: boolean,
): Promise<CommandOutcome> {
  const terminal = terminalOf(process.stdout, process.env);
  const isPiped = !process.stdin.isTTY;
  if (json)
    throw new UsageError("usage", "'mcheck step' has no --json", "use 'mcheck replay' or 'mcheck simulate'");
  if (trace !== undefined && options.from !== undefined)
    throw new UsageError("usage", "'mcheck step' begins with a trace or with --from, and not with both");
  if (!isPiped) requireScreen(terminal.interactive);
  if (!isPiped && options.timeout !== undefined)
    throw new UsageError("usage", "the screen of 'mcheck step' has no --timeout", USE_PIPE);
  const deadline = performance.now() + 1000 * (options.timeout ?? Infinity);
  const limiter: TimeLimiter = (milliseconds, work) =>
    within(Math.min(milliseconds, deadline - performance.now()), work);
  try {
    const timeLimit = isPiped ? PIPE_TIME_LIMIT : TIME_LIMIT;
    const session = new Session(loadModel(FILE_SYSTEM, model), options, timeLimit, limiter);
    const files = filesFor(session, model);
    const loaded = trace === undefined ? undefined : session.load(files.read(trace));
    if (isPiped) return await runFromPipe(new StepScript(session, files), deadline, loaded);
    const controller = new StepController(session, files);
    if (loaded) controller.notice = { text: loaded };
    await (await import("../step/screen.js")).showStepScreen(controller, terminal.color);
    return { code: 0 };
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    if (performance.now() >= deadline) return TIMED_OUT;
    return errorOutcome(errorResult(error.diagnostics.map(problemOf)), false);
  }
}

function requireScreen(isInteractive: boolean): void {
  if (!isInteractive)
    throw new UsageError(
      "no-terminal",
      "the screen of 'mcheck step' needs a terminal, and does not run under CI",
      USE_PIPE,
    );
  if (!hasRoomForWasm(SCREEN_MEMORIES))
    throw new UsageError(
      "no-terminal",
      `the screen of 'mcheck step' needs over 20 GB of address space, more than '${ADDRESS_LIMIT?.name}' allows`,
      "raise the limit, or set NODE_OPTIONS=--disable-wasm-trap-handler",
    );
}
