// Runs each YAML block of the docs, and so the Action, on pull requests that are right and wrong. It needs no registry:
// the Action is already built, and the project's mcheck starts this clone's. install/action.test.js has the build.
import fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { recipesOf } from "../docs/recipes.js";
import { folderWith, ROOT } from "../helpers/cli.js";
import { repositoryIn } from "../helpers/git.js";
import { Runner } from "./runner.js";
import { shell } from "./shell.js";

const lock = (top, limit) => `machine Lock {
  var n: 0..${top} = 0
  rule up() { require n < ${top}; n := n + 1 }
  invariant Small: n <= ${limit}
}
expect Lock.Small holds`;

/** Its search does not end in time, and induction has nothing to prove. */
const ENDLESS = `machine Lock {
  var n: 0..2000000000 = 0
  rule up() { require n < 2000000000; n := n + 1 }
  reachable Far: n == 2000000000
}
expect Lock has 2000000001 states`;

/** The model before and after each pull request. */
const CHANGES = {
  right: [lock(2, 3), lock(3, 3)],
  violated: [lock(2, 3), lock(4, 3)],
  broken: [lock(2, 3), "machine Lock {"],
  inconclusive: [ENDLESS, `${ENDLESS}\n// changed`],
};

/** A copy of the Action that counts as built. */
async function builtAction({ isWhole }) {
  const action = folderWith({});
  const copied = ["action.yml", "package.json", "package-lock.json", "tsconfig.json", "bin", "scripts"];
  for (const name of copied) fs.cpSync(join(ROOT, name), join(action, name), { recursive: true });
  fs.symlinkSync(join(ROOT, "src"), join(action, "src"));
  const { output } = await shell("node scripts/cache-key.js", { cwd: action });
  for (const folder of ["dist", "node_modules"]) {
    fs.mkdirSync(join(action, folder));
    fs.writeFileSync(join(action, folder, ".mcheck-key"), /^key=(.*)/m.exec(output)[1]);
  }
  if (isWhole) fs.symlinkSync(join(ROOT, "dist/cli"), join(action, "dist/cli"));
  return action;
}

/** A runner for a project whose last commit is the pull request. */
async function runnerFor([before, after], { isInstalled = true } = {}) {
  const bin = { mcheck: "main.js" };
  const project = isInstalled ? { devDependencies: { mcheck: "file:launcher" } } : {};
  const locked = {
    launcher: { name: "mcheck", version: "0.1.0", dev: true, bin },
    "node_modules/mcheck": { resolved: "launcher", link: true },
  };
  const origin = folderWith({
    "models/lock/main.mcheck": before,
    "package.json": JSON.stringify(project),
    "package-lock.json": JSON.stringify({
      lockfileVersion: 3,
      packages: { "": project, ...(isInstalled && locked) },
    }),
    "launcher/package.json": JSON.stringify({ name: "mcheck", version: "0.1.0", bin }),
    "launcher/main.js": `#!/usr/bin/env node\nimport(${JSON.stringify(join(ROOT, "bin/mcheck.js"))});`,
  });
  const git = repositoryIn(origin);
  const push = (text) => {
    fs.writeFileSync(join(origin, "models/lock/main.mcheck"), text);
    git("commit", "-am", "change");
  };
  push(after);
  const action = await builtAction({ isWhole: isInstalled });
  const env = { npm_config_offline: "true", npm_config_audit: "false" };
  return Object.assign(new Runner({ origin, action, env }), { push });
}

const recipes = recipesOf("ci");
const textOf = (heading) => recipes.find((recipe) => recipe.heading === heading).text;
const hurried = (text) => text.replace(/--timeout \d+/g, "--timeout 1");
const WORKFLOW = parse(textOf("GitHub")).jobs.models.steps;

/** A recipe is a workflow, the steps that end the first workflow, or a job for GitLab. */
function stepsOf(text) {
  const recipe = parse(text);
  if (recipe.jobs) return recipe.jobs.models.steps;
  if (Array.isArray(recipe)) return [...WORKFLOW.slice(0, -1), ...recipe];
  return [WORKFLOW[0], { run: recipe.models.script.join("\n") }];
}

const ANNOTATION = /^::error file=models\/lock\/main.mcheck,line=4,.*Small is violated after \d steps/m;

function showsDifference({ log, summary }) {
  expect(log).toMatch(/^::error file=models\/lock\/main.mcheck,.*only the new version can do this/m);
  expect(summary).toContain("Lock.Small");
}

/** For each recipe, its exit code when the pull request breaks a property, and what it then leaves for the user. */
const VIOLATIONS = {
  GitHub: [
    1,
    ({ log }) => expect(log).toMatch(/^::error file=models\/lock\/main.mcheck,line=4,.*Small fails/m),
  ],
  "A proof": [
    1,
    ({ log }) => expect(log).toMatch(/^::error file=models\/lock\/main.mcheck,line=4,.*not inductive/m),
  ],
  "Code scanning": [
    1,
    ({ uploaded }) => expect(uploaded.runs[0].results).toMatchObject([{ level: "error" }]),
  ],
  "What a pull request changes": [0, showsDifference],
  "Without the action": [0, showsDifference],
  "A search that outlasts a job": [1, ({ log }) => expect(log).toMatch(ANNOTATION)],
  GitLab: [
    1,
    ({ workspace }) => {
      const report = parse(textOf("GitLab")).models.artifacts.reports.junit;
      expect(fs.readFileSync(join(workspace, report), "utf8")).toContain('tests="1" failures="1"');
    },
  ],
};

describe.each(recipes)("the recipe $heading", ({ heading, text }) => {
  const run = async (change, options, recipe = text) =>
    (await runnerFor(change, options)).job(stepsOf(recipe));

  test("passes a right model", async () => {
    const { code, log } = await run(CHANGES.right);
    expect(code, log).toBe(0);
  });

  test("shows a violation", async () => {
    const [code, isShown] = VIOLATIONS[heading];
    const job = await run(CHANGES.violated);
    expect(job.code, job.log).toBe(code);
    isShown(job);
  });

  test("fails on a broken model", async () => {
    const { code, log } = await run(CHANGES.broken);
    expect(log).toContain("models/lock/main.mcheck:1");
    expect(code).not.toBe(0);
  });

  test("fails without an answer", async () => {
    const { code, log } = await run(CHANGES.inconclusive, {}, hurried(text));
    expect(log).toMatch(/inconclusive/i);
    expect(code).not.toBe(0);
  });

  test("fails without mcheck", async () => {
    const { code, log } = await run(CHANGES.right, { isInstalled: false });
    expect(log).toMatch(/mcheck is not built|node_modules\/.bin\/mcheck: No such file/);
    expect(code).not.toBe(0);
  });
});

test("a search goes on from the job before, and starts afresh when the model changes", async () => {
  const text = textOf("A search that outlasts a job");
  const runner = await runnerFor(CHANGES.right);
  const isResumed = async (recipe) => {
    const { code, log } = await runner.job(stepsOf(recipe));
    expect(code, log).toBe(0);
    return !log.includes("nothing-to-resume");
  };
  expect(await isResumed(text.replace("--resume", "--resume --depth 1"))).toBe(false);
  expect(await isResumed(text)).toBe(true);
  runner.push(lock(1, 3));
  expect(await isResumed(text)).toBe(false);
});

test("a search that runs out of time is saved for the next job", async () => {
  const runner = await runnerFor(CHANGES.inconclusive);
  const text = textOf("A search that outlasts a job").replace(/--timeout \d+/, "--timeout 5");
  expect((await runner.job(stepsOf(text))).code).toBe(3);
  expect([...runner.cache.keys()]).toEqual([expect.stringMatching(/^search-\w{64}-1-1$/)]);
});

test.each([
  [{}, 1, "Small fails"],
  [{ command: "check", paths: "models/lock", args: "--depth 2\n--keep-going" }, 0, "within 2 steps"],
  [{ command: "diff", paths: "HEAD^:models/lock\nmodels/lock" }, 1, "only the new version"],
  [{ command: "check", paths: "models/lock", "fail-on-difference": false }, 1, "Small is violated"],
  [{ command: "diff", paths: "nope:models/lock\nmodels/lock", "fail-on-difference": false }, 2, "no commit"],
  [{ command: "mutate" }, 2, "::error::the input 'command'"],
  [{ reporter: "junit" }, 2, "::error::this reporter needs"],
  [{ "fail-on-difference": "no" }, 2, "::error::the input 'fail-on-difference'"],
  [{ paths: "$(echo models)" }, 2, "$(echo models)"],
])("the Action with %j exits with %i", async (inputs, code, text) => {
  const runner = await runnerFor(CHANGES.violated);
  const job = await runner.job([WORKFLOW[0], { uses: "OWNER/mcheck@REF", with: inputs }]);
  expect(job).toMatchObject({ code, log: expect.stringContaining(text) });
});

test.each(["dist", "node_modules"])(
  "the Action builds again if another step has replaced %s",
  async (folder) => {
    const runner = await runnerFor(CHANGES.right);
    fs.rmSync(join(runner.action, folder, ".mcheck-key"));
    const tools = folderWith({});
    fs.writeFileSync(join(tools, "npm"), "#!/bin/sh\nexit 42\n", { mode: 0o755 });
    runner.env.PATH = `${tools}:${process.env.PATH}`;
    expect((await runner.job(WORKFLOW)).code).toBe(42);
  },
);
