/** `--watch`: runs a command again whenever one of its models changes. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { descriptorOf } from "../fs/identity.js";
import { FILE_SYSTEM } from "../node/file-system.js";
import { inputsOf, type InputsRequest, rootsOf } from "../node/inputs.js";
import { onHangUp } from "./hang-up.js";
import { interruptSignal } from "./interrupt.js";
import { EXIT_CODES, type CommandOutcome } from "./outcome.js";
import type { Output } from "./outputs.js";

/** Polling sees a file that an editor replaces, and works on network and container mounts. */
const POLL_MS = 150;

/** How long a run may take to stop before it is killed. */
const GRACE_MS = 1800;

const CLEAR_SCREEN = "\x1b[2J\x1b[H";
const IS_MODEL = /^[^.].*\.(mcheck|asm)$/i;
const RUN = fileURLToPath(new URL("./watched-run.js", import.meta.url));

/** `args` is the command line without `--watch`. Ends at Ctrl-C or a hang-up, with the exit code of the last run. */
export async function watch(
  args: readonly string[],
  watched: InputsRequest,
  outputs: readonly Output[],
): Promise<CommandOutcome> {
  const interrupt = interruptSignal();
  let isHungUp = false;
  onHangUp(() => (isHungUp = true));
  const isOver = (): boolean => interrupt.aborted || isHungUp;
  let code = EXIT_CODES.inconclusive;
  while (!isOver()) {
    const fingerprint = fingerprinter(watched);
    const seen = fingerprint();
    if (process.stdout.isTTY) process.stdout.write(CLEAR_SCREEN);
    let isCurrent = true;
    const run = start(args, outputs).on("exit", (status) => {
      code = status ?? EXIT_CODES.inconclusive;
      if (isCurrent && !isOver()) process.stderr.write("\nWatching for changes. Ctrl-C ends.\n");
    });
    while (!isOver() && fingerprint() === seen) await sleep(POLL_MS);
    isCurrent = false;
    await terminate(run);
    // An editor may write a file in several pieces.
    for (let last = seen; !isOver() && last !== (last = fingerprint());) await sleep(POLL_MS / 3);
  }
  return { code, endsAtSignal: true };
}

/** A process of its own can be stopped at any point, and gives its memory back. It inherits the descriptors that it writes to. */
function start(args: readonly string[], outputs: readonly Output[]): ChildProcess {
  const written = outputs.flatMap(({ path }) => descriptorOf(path) ?? []);
  const stdio = Array.from({ length: Math.max(2, ...written) + 1 }, (_, descriptor) =>
    descriptor === 0 ? "pipe" : descriptor <= 2 || written.includes(descriptor) ? descriptor : "ignore",
  );
  return spawn(process.execPath, [...process.execArgv, RUN, ...args], { stdio });
}

/** Closing its input stops a run in good order on every platform. On Windows a signal would kill it outright. */
async function terminate(run: ChildProcess): Promise<void> {
  if (run.exitCode !== null || run.signalCode !== null) return;
  run.stdin?.destroy();
  const timer = setTimeout(() => run.kill("SIGKILL"), GRACE_MS);
  await once(run, "exit");
  clearTimeout(timer);
}

/** Gives a function whose result changes when a model or its imports do, or a model appears beside one of them. */
function fingerprinter(watched: InputsRequest): () => string {
  const { models } = watched;
  const { paths } = inputsOf(FILE_SYSTEM, watched);
  const folders = [...new Set([...models, ...[...models, ...paths].map((path) => dirname(path))])];
  return () =>
    JSON.stringify([[...rootsOf(FILE_SYSTEM, watched), ...paths].map(versionOf), folders.map(modelsIn)]);
}

function modelsIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => IS_MODEL.test(name));
  } catch {
    return [];
  }
}

function versionOf(path: string): unknown {
  try {
    const stats = statSync(path);
    return stats.isFile() ? [path, stats.ino, stats.size, stats.mtimeMs] : path;
  } catch {
    return null;
  }
}
