import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../helpers/cli.js";

/** Copies to the folder what a clone would have, with the changes that are not committed yet. */
export function cloneInto(folder) {
  const args = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  const names = execFileSync("git", args, { cwd: ROOT, encoding: "utf8" }).split("\0").filter(Boolean);
  for (const name of names.filter((name) => fs.existsSync(join(ROOT, name))))
    fs.cpSync(join(ROOT, name), join(folder, name));
  return folder;
}
