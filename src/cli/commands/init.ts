import { readFileSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { EXTENSION, MAIN_FILE } from "../../asm/source/bundled.js";
import { writeNew } from "../files.js";
import { withoutGroup } from "../model-header.js";
import { jsonOutcome, type CommandOutcome } from "../outcome.js";

const STARTER = new URL("../../../models/starter.mcheck", import.meta.url);

export async function initCommand(path: string, json: boolean): Promise<CommandOutcome> {
  const file = isFolder(path) ? join(path, MAIN_FILE) : path.endsWith(EXTENSION) ? path : path + EXTENSION;
  writeNew(file, withoutGroup(readFileSync(STARTER, "utf8")));
  if (json) return jsonOutcome({ version: 1, file });
  return {
    code: 0,
    stdout: `Wrote ${file}, a small model with a bug in it. To find the bug:\n\n  mcheck ${shellWord(file)}\n`,
  };
}

function shellWord(path: string): string {
  if (/^[\w./-]+$/.test(path)) return path;
  // cmd.exe knows only double quotes, which no file name on Windows can hold.
  return process.platform === "win32" ? `"${path}"` : `'${path.replaceAll("'", "'\\''")}'`;
}

function isFolder(path: string): boolean {
  try {
    return path.endsWith("/") || path.endsWith(sep) || statSync(path).isDirectory();
  } catch {
    return false;
  }
}
