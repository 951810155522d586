import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { mcheck } from "./cli.js";
import { outcomeOf } from "./engine.js";

/** Every file under a folder, by its path from there. */
export function filesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.isFile())
    .sort();
}

/** Runs the real command, and gives its exit code and its JSON without the times. */
export async function outcomeOfRun(args, options) {
  const { code, stdout } = await mcheck([...args, "--json"], options);
  return { code, ...outcomeOf(JSON.parse(stdout)) };
}

/** Waits for `condition`, and fails with `what` if it never holds. */
export async function until(what, condition) {
  for (const deadline = Date.now() + 60_000; !(await condition()); await sleep(5))
    if (Date.now() > deadline) throw new Error(`gave up waiting until ${what}`);
}

/** Waits until a search under `folder` has a file whose name matches. */
export function untilFile(folder, pattern) {
  return until(`there is a file like ${pattern}`, () => {
    try {
      return readdirSync(folder, { recursive: true }).some((name) => pattern.test(name));
    } catch {
      // The folder is not there yet, or a part of it has just gone.
      return false;
    }
  });
}
