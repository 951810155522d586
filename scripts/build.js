// Compiles src to dist, and bundles a part of it. Its arguments go to tsc. An installation gives --noCheck, which writes
// the same code sooner, and needs no types from the optional packages.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { refuseOldNode } from "../bin/node-version.js";

refuseOldNode();
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

// A module whose source has moved or gone must not still be importable.
rmSync("dist", { recursive: true, force: true });

for (const project of [".", "src/report/html/browser"]) {
  const args = [tsc, "--project", project, ...process.argv.slice(2)];
  if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0) process.exit(1);
}

await import("./bundle.js");
