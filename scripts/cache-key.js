// Prints the outputs from which the GitHub Action caches its build: the folder, and a key for all that goes into it.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { refuseOldNode } from "../bin/node-version.js";

refuseOldNode();
process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const sources = readdirSync("src", { recursive: true }).map((path) => `src/${path}`);
const inputs = [
  "action.yml",
  "package.json",
  "package-lock.json",
  "tsconfig.json",
  "scripts/build.js",
  ...sources,
];
const hash = createHash("sha256");
for (const path of inputs.filter((path) => statSync(path).isFile()).sort())
  hash.update(JSON.stringify([path, readFileSync(path, "utf8")]));

// With `uses: ./`, the runner's path to the Action has a dot in it, which the cache refuses.
console.log(`folder=${process.cwd()}`);
console.log(`key=mcheck-${process.platform}-${process.arch}-${hash.digest("hex")}`);
