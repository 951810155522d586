// Installs the dependencies and builds, if either is missing or stale, so that
// `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { refuseOldNode } from "../bin/node-version.js";

refuseOldNode();
process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status || 1);
}

const modified = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  run("npm ci --include=dev --include=optional --ignore-scripts");
}

// A folder's time changes when a file in it is moved or deleted. Every build removes the stamp with the rest of dist.
const STAMP = "dist/.built";
const sources = readdirSync("src", { recursive: true }).map((path) => `src/${path}`);
const inputs = ["src", ...sources, "scripts/bundle.js", "tsconfig.json", "node_modules/.package-lock.json"];
if (inputs.some((path) => modified(path) >= modified(STAMP))) {
  run("npm run --silent build");
  writeFileSync(STAMP, "");
}
