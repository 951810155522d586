import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** On Windows, `kill` ends a process outright, whatever the signal. */
export const HAS_SIGNALS = process.platform !== "win32";

/** A folder that holds these files until the test ends. */
export function folderWith(files) {
  // The temporary folder is behind a link on macOS, and may have a shortened name on Windows.
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), "mcheck-")));
  // Windows cannot remove the working folder of a process that is still ending.
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Starts the real command, with none of the terminal settings of whoever runs the tests. */
export function startMcheck(args, { cwd = ROOT, env = {}, nodeArgs = [], input } = {}) {
  const neutral = { COLUMNS: undefined, NO_COLOR: undefined, FORCE_COLOR: undefined };
  const child = spawn(process.execPath, [...nodeArgs, join(ROOT, "bin/mcheck.js"), ...args], {
    cwd,
    env: { ...process.env, ...neutral, ...env },
    stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
  });
  child.stdin?.on("error", () => {}).end(input);
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  }
  const done = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code) => resolve({ code, ...output }));
  });
  return { child, done };
}

/** Runs the real command to its end, and gives `{ code, stdout, stderr }`. */
export function mcheck(args, options) {
  return startMcheck(args, options).done;
}
