/** `--watch`: runs a command again whenever one of its models changes. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sourcesOf } from "../asm/source/load.js";
import { FILE_SYSTEM } from "../node/file-system.js";
import { interruptSignal } from "./interrupt.js";
import { EXIT_CODES, type CommandOutcome } from "./outcome.js";

/** Polling sees a file that an editor replaces, and works on network and container mounts. */
const POLL_MS = 150;

const CLEAR_SCREEN = "\x1b[2J\x1b[H";
const IS_MODEL = /\.(mcheck|asm)$/;

export interface WatchRequest {
  /** The command line without `--watch`. */
  readonly args: readonly string[];
  readonly paths: readonly string[];
  /** Whether a folder stands for all the models under it. */
  readonly isRecursive: boolean;
}

/** Ends at Ctrl-C, with the exit code of the last run. */
export async function watch(watched: WatchRequest): Promise<CommandOutcome> {
  const signal = interruptSignal();
  let code = EXIT_CODES.inconclusive;
  while (!signal.aborted) {
    const fingerprint = fingerprinter(watched);
    const seen = fingerprint();
    if (process.stdout.isTTY) process.stdout.write(CLEAR_SCREEN);
    let isCurrent = true;
    // A process of its own can be stopped at any point, and gives its memory back.
    const run = spawn(process.execPath, [...process.execArgv, process.argv[1], ...watched.args], {
      stdio: ["ignore", "inherit", "inherit"],
    }).on("exit", (status) => {
      code = status ?? EXIT_CODES.inconclusive;
      if (isCurrent && !signal.aborted) process.stderr.write("\nWatching for changes. Ctrl-C ends.\n");
    });
    while (!signal.aborted && fingerprint() === seen) await sleep(POLL_MS);
    isCurrent = false;
    await terminate(run);
    // An editor may write a file in several pieces.
    for (let last = seen; !signal.aborted && last !== (last = fingerprint());) await sleep(POLL_MS / 3);
  }
  return { code };
}

async function terminate(run: ChildProcess): Promise<void> {
  if (run.exitCode !== null || run.signalCode !== null) return;
  run.kill("SIGTERM");
  await once(run, "exit");
}

/** Gives a function whose result changes when a model or its imports do, or a model appears beside one of them. */
function fingerprinter({ paths, isRecursive }: WatchRequest): () => string {
  const roots = (): string[] => paths.flatMap((path) => [path, ...(isRecursive ? modelsIn(path, true) : [])]);
  const sources = roots().flatMap((root) => sourcesOf(FILE_SYSTEM, root).map(({ name }) => name));
  const folders = [...new Set([...paths, ...[...paths, ...sources].map((path) => dirname(path))])];
  return () =>
    JSON.stringify([
      [...roots(), ...sources].map(versionOf),
      folders.map((folder) => modelsIn(folder, false)),
    ]);
}

function modelsIn(folder: string, isRecursive: boolean): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.name.startsWith(".") || entry.name === "node_modules") return [];
      if (entry.isDirectory()) return isRecursive ? modelsIn(path, true) : [];
      return IS_MODEL.test(entry.name) ? path : [];
    });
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
