// Runs what the manual shows. Each `mcheck`, `asmetal` or `spdl` block is a model that must load; one whose first line is
// `// name.mcheck` is saved under that name for the commands below it on its page. Each `$ mcheck` line of a
// `console` block must print what follows it. UPDATE_DOCS=1 rewrites each output that is wrong and has no `...`.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../helpers/cli.js";
import { loadModel } from "../helpers/models.js";
import {
  blocksOf,
  commandsOf,
  fileNameOf,
  isAbridged,
  readPages,
  showsOutput,
  withoutBlankEnd,
  wordsOf,
} from "./pages.js";

const UPDATE = process.env.UPDATE_DOCS === "1";

/** Whether a search or a proof lasts long enough to print such a line depends on the machine. */
const PROGRESS = /^\S+: (level \d|(compiling,|proving|looking for) .*\d s$)|^loading the model, .*\d s$/;

/** Both streams go to one file, so that their lines keep the order that a terminal would show. */
async function outputOf(args, folder) {
  const path = join(folder, "output.txt");
  const file = fs.openSync(path, "w");
  const child = spawn(process.execPath, [join(ROOT, "bin/mcheck.js"), ...args], {
    cwd: folder,
    env: { ...process.env, NO_COLOR: "1", FORCE_COLOR: undefined, COLUMNS: undefined },
    stdio: ["ignore", file, file],
  });
  await once(child, "close");
  fs.closeSync(file);
  // The pages name a bundled file as it is named in a clone.
  const lines = fs.readFileSync(path, "utf8").replaceAll(ROOT, "").split("\n");
  return withoutBlankEnd(lines.filter((line) => !PROGRESS.test(line)));
}

function saveAndLoad(page, block, folder) {
  const path = join(folder, fileNameOf(block) ?? "unnamed.mcheck");
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, `${block.lines.join("\n")}\n`);
  expect.soft(() => loadModel(path), `${page}:${block.start}`).not.toThrow();
}

function rewrite(page, text, corrections) {
  const lines = text.split("\n");
  for (const { start, shown, actual } of corrections.toReversed())
    lines.splice(start, shown.length, ...actual);
  fs.writeFileSync(join(ROOT, page), lines.join("\n"));
}

const withExamples = readPages().filter(([, text]) => /^```(mcheck|console)$/m.test(text));

test.each(withExamples)("the examples of %s run as shown", async (page, text) => {
  const folder = fs.mkdtempSync(join(tmpdir(), "mcheck-docs-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const corrections = [];
  for (const block of blocksOf(text)) {
    if (["mcheck", "asmetal", "spdl"].includes(block.language)) saveAndLoad(page, block, folder);
    if (block.language !== "console") continue;
    for (const { line, start, shown } of commandsOf(block)) {
      const [program, ...args] = wordsOf(line);
      expect(program, `${page}:${start}: other commands belong in an sh block`).toBe("mcheck");
      const actual = await outputOf(args, folder);
      if (showsOutput(shown, actual)) continue;
      if (UPDATE && !isAbridged(shown)) corrections.push({ start, shown, actual });
      else expect.soft(actual.join("\n"), `${page}:${start}: ${line}`).toBe(shown.join("\n"));
    }
  }
  if (corrections.length > 0) rewrite(page, text, corrections);
});
