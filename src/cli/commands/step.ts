import { existsSync } from "node:fs";
import { ModelError } from "../../asm/core/source.js";
import { filesOf, loadModel } from "../../asm/source/load.js";
import type { CheckOptions } from "../../result/options.js";
import { problemOf } from "../../result/problems.js";
import { Session, TIME_LIMIT } from "../../commands/step/session.js";
import { errorResult } from "../../result/verdicts.js";
import { itfOfRun } from "../../report/itf.js";
import { StepController } from "../step/controller.js";
import { terminalOf } from "../terminal.js";
import { ADDRESS_LIMIT, hasRoomForWasm } from "../../node/address-space.js";
import { within } from "../../node/deadline.js";
import { FILE_SYSTEM } from "../../node/file-system.js";
import { readTraces } from "../../node/trace-file.js";
import type { SavedTrace } from "../../trace/saved/format.js";
import { writeWhole } from "../files.js";
import { errorOutcome, type CommandOutcome, UsageError } from "../outcome.js";
import { refuseToReplace } from "../overwrites.js";

/** Ink's layout has a memory of WebAssembly, and loading it makes Node set up that of `fetch`. */
const SCREEN_MEMORIES = 2;

export async function stepCommand(
  model: string,
  trace: string | undefined,
  options: CheckOptions,
  json: boolean,
): Promise<CommandOutcome> {
  const terminal = terminalOf(process.stdout, process.env);
  const help = "in a script, use 'mcheck replay' or 'mcheck simulate'";
  if (json) throw new UsageError("usage", "'mcheck step' is a screen, and has no --json", help);
  if (!process.stdin.isTTY || !terminal.interactive)
    throw new UsageError("no-terminal", "'mcheck step' needs a terminal, and does not run under CI", help);
  if (!hasRoomForWasm(SCREEN_MEMORIES))
    throw new UsageError(
      "no-terminal",
      `the screen of 'mcheck step' needs over 20 GB of address space, more than '${ADDRESS_LIMIT?.name}' allows`,
      "raise the limit, or set NODE_OPTIONS=--disable-wasm-trap-handler",
    );
  try {
    const session = new Session(loadModel(FILE_SYSTEM, model), options, TIME_LIMIT, within);
    // The trace that was loaded is left out: saving over it is an edit, which the screen asks about.
    const inputs = filesOf(FILE_SYSTEM, model);
    const read = (path: string): SavedTrace => readTraces(path)[0];
    const loaded = trace === undefined ? undefined : session.load(read(trace));
    const save = (path: string): void => {
      refuseToReplace({ name: "the trace", path }, inputs);
      const run = session.saved();
      writeWhole(path, itfOfRun(run.header, run.trace));
    };
    const controller = new StepController(session, { exists: existsSync, read, save });
    if (loaded) controller.notice = { text: loaded };
    await (await import("../step/screen.js")).showStepScreen(controller, terminal.color);
    return { code: 0 };
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return errorOutcome(errorResult(error.diagnostics.map(problemOf)), false);
  }
}
