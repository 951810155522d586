// Runs the docs' shell commands and programs. Those for CI and for installing have files of their own.
import fs from "node:fs";
import { delimiter, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { blocksOf, fileNameOf, readPages } from "../docs/pages.js";
import { recipesOf } from "../docs/recipes.js";
import { folderWith, ROOT } from "../helpers/cli.js";
import { until } from "../helpers/scale.js";
import { freePort, HOST } from "./redis.js";
import { filled, shell, startShell } from "./shell.js";

/** A project with mcheck and Vitest, and the models that the recipe's page has shown. */
function projectFor({ before }, files = {}) {
  const models = before.filter(fileNameOf).map((block) => [fileNameOf(block), block.lines.join("\n")]);
  const cwd = folderWith({ "package.json": '{ "type": "module" }', ...Object.fromEntries(models), ...files });
  const bin = join(cwd, "node_modules/.bin");
  fs.mkdirSync(bin, { recursive: true });
  fs.symlinkSync(ROOT, join(cwd, "node_modules/mcheck"));
  fs.symlinkSync(join(ROOT, "node_modules/vitest"), join(cwd, "node_modules/vitest"));
  fs.writeFileSync(join(bin, "mcheck"), `#!/bin/sh\nexec node "${ROOT}/bin/mcheck.js" "$@"`, { mode: 0o755 });
  return { cwd, env: { PATH: bin + delimiter + process.env.PATH } };
}

/** These commands take up to minutes, so each gets a few seconds, in which it must answer or still be at work. */
const HURRIED = `mcheck() {
  local status=0 limit=(--timeout 3)
  [ "$1" != list ] || limit=()
  command mcheck "$@" "\${limit[@]}" > log 2>&1 || status=$?
  if [ $status -le 1 ] || { [ $status = 3 ] && grep -qi time log; }; then echo ran; else cat log; fi
}`;

test.each(recipesOf("commands"))("mcheck accepts the commands of $page, $heading", async (recipe) => {
  const asmetal = readPages()
    .flatMap(([, text]) => blocksOf(text))
    .find(({ language }) => language === "asmetal");
  const project = projectFor(recipe, { "lift.asm": asmetal.lines.join("\n") });
  const script = recipe.text.replaceAll("/var/tmp", project.cwd);
  const output = "ran\n".repeat(script.match(/^mcheck /gm).length);
  expect(await shell(`${HURRIED}\n${script}`, project)).toEqual({ code: 0, output });
});

test.each(recipesOf("cluster"))("the cluster of $page finds an answer", async (recipe) => {
  const project = projectFor(recipe, {
    "my.mcheck": 'import "mcheck:classics/two-phase-commit"\nmachine Mine extends TwoPhaseCommit {}',
    "store/.keep": "",
  });
  const port = await freePort();
  let script = filled(recipe.text, "--bind 10.0.0.1", `--bind ${HOST} --port ${port}`);
  script = filled(script, "redis://10.0.0.1", `redis://${HOST}:${port}`);
  script = filled(script, "/mnt/mcheck", join(project.cwd, "store"));
  expect(new Set(script.match(/\d+\.\d+\.\d+\.\d+/g))).toEqual(new Set([HOST]));
  const [setting, redis, worker, search] = script.split("\n");
  for (const server of [redis, worker]) {
    const run = startShell(`${setting}\nexec ${server}`, project);
    onTestFinished(() => (run.child.kill("SIGKILL"), run.done));
    await until(`${server} is ready`, () => /\bready\b/i.test(run.output));
  }
  expect(await shell(`${setting}\n${search}`, project)).toEqual({
    code: 0,
    output: expect.stringContaining("288 states"),
  });
});

// A test is followed by the text with which it fails. A script has what it prints in a comment.
test.each(recipesOf("program"))("the program of $page prints what the page says", async (recipe) => {
  const project = projectFor(recipe, { "recipe.test.js": recipe.text });
  const isTest = recipe.text.includes('from "vitest"');
  const command = isTest ? "node node_modules/vitest/vitest.mjs run" : "node recipe.test.js";
  const shown = isTest ? recipe.after[0].lines.join("\n") : /console\.log.*\/\/ (.*)/.exec(recipe.text)[1];
  expect(await shell(command, project)).toEqual({
    code: isTest ? 1 : 0,
    output: expect.stringContaining(shown),
  });
});
