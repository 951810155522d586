// Runs the docs' recipes for installing on each npm, and uses what they install on each Node.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import semver from "semver";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { recipesOf } from "../../docs/recipes.js";
import { folderWith, ROOT } from "../../helpers/cli.js";
import { repositoryIn } from "../../helpers/git.js";
import { freePort } from "../redis.js";
import { filled, shell } from "../shell.js";
import { cloneInto } from "./clone.js";

const manifestOf = (folder) => JSON.parse(fs.readFileSync(join(folder, "package.json"), "utf8"));
const { engines } = manifestOf(ROOT);
const HOLDS = "Every checked property holds";
const MODEL = "classics/two-phase-commit";

const NODES = [dirname(process.execPath), ...(process.env.MCHECK_NODES?.split(delimiter) ?? [])].map(
  (folder) => ({
    folder,
    version: execFileSync(join(folder, "node"), ["-p", "process.versions.node"], { encoding: "utf8" }).trim(),
  }),
);
const CLAIMED = NODES.filter((node) => semver.satisfies(node.version, engines.node));
const TOO_OLD = NODES.filter((node) => !CLAIMED.includes(node));

const recipes = new Map(recipesOf("install").map(({ heading, text }) => [heading, text]));

const PROJECT = { "package.json": '{ "private": true, "type": "module" }' };

const scratch = fs.mkdtempSync(join(tmpdir(), "mcheck-install-"));
afterAll(() => fs.rmSync(scratch, { recursive: true }));

/** Unlike `folderWith`, it lasts beyond one test. */
function lastingProject(name) {
  fs.mkdirSync(join(scratch, name));
  fs.writeFileSync(join(scratch, name, "package.json"), PROJECT["package.json"]);
  return join(scratch, name);
}

/** Runs a script with these folders first on the `PATH`. */
function runWith(folders, script, cwd, env) {
  const PATH = [...folders, process.env.PATH].join(delimiter);
  return shell(script, {
    cwd,
    env: { PATH, npm_config_prefer_offline: "true", npm_config_audit: "false", ...env },
  });
}

async function outputOf(running) {
  const { code, output } = await running;
  expect(code, output).toBe(0);
  return output;
}

/** The bytes of the files below a folder, and the room that they take on a disk with blocks of 4 KB. */
function sizesOf(folder) {
  const sizes = fs
    .readdirSync(folder, { recursive: true })
    .map((name) => fs.lstatSync(join(folder, name)).size);
  return [1, 4096].map((block) => sizes.reduce((sum, size) => sum + Math.ceil(size / block) * block, 0));
}

test("every recipe for installing is run below", () => {
  expect([...recipes.keys()]).toEqual([
    "mcheck",
    "Make the package",
    "As a command",
    "In a project",
    "From a git URL",
    "A smaller install",
  ]);
});

/** Installs an npm, and gives a function that runs a script with it, and with a global folder of its own. */
async function shellWithNpm(major) {
  const tools = lastingProject(`npm-${major}`);
  await outputOf(runWith([], `npm install npm@${major}`, tools));
  const npm = manifestOf(join(tools, "node_modules/npm"));
  // With no Node that it supports, npm warns and goes on.
  const node = CLAIMED.find((one) => semver.satisfies(one.version, npm.engines.node)) ?? CLAIMED[0];
  console.log(`npm ${npm.version} runs on Node ${node.version}`);
  const prefix = join(tools, "global");
  const folders = [join(prefix, "bin"), join(tools, "node_modules/.bin"), node.folder];
  const run = (script, cwd) => runWith(folders, script, cwd, { npm_config_prefix: prefix });
  expect(await outputOf(run("npm --version", tools))).toContain(npm.version);
  return run;
}

const NPMS = [10, 11, 12];
const shells = new Map();
const clone = join(scratch, "clone");

// Compiling takes most of the time, so the strictest npm makes the package for all. Each compiles in a git install.
beforeAll(async () => {
  for (const major of NPMS) shells.set(major, await shellWithNpm(major));
  repositoryIn(cloneInto(clone));
  await outputOf(shells.get(NPMS.at(-1))(recipes.get("Make the package"), clone));
  // Files that are removed before they reach the disk cost far less time.
  fs.rmSync(join(clone, "node_modules"), { recursive: true });
});

describe.each(NPMS)("npm %i", (major) => {
  const run = (script, cwd) => shells.get(major)(script, cwd);
  const recipe = (heading) => filled(recipes.get(heading), "/path/to/mcheck", clone);

  test("installs the command", async () => {
    expect(await outputOf(run(recipe("As a command"), folderWith({})))).toContain(HOLDS);
  });

  test("installs from a git URL", async () => {
    expect(await outputOf(run(recipe("From a git URL"), folderWith(PROJECT)))).toContain(HOLDS);
  });

  test("installs all into a project, or under half of it, which says what to add", async () => {
    const project = folderWith(PROJECT);
    const mcheck = (args) => run(`node_modules/.bin/mcheck ${args}`, project);
    expect(await outputOf(run(recipe("In a project"), project))).toContain(HOLDS);
    await outputOf(mcheck(`prove ${MODEL}`));
    const plain = sizesOf(join(project, "node_modules"));

    expect(await outputOf(run(recipes.get("A smaller install"), project))).toContain(HOLDS);
    sizesOf(join(project, "node_modules")).forEach((size, i) => expect(size).toBeLessThan(plain[i] / 2));
    await outputOf(mcheck(`${MODEL} --property Consistent --checkpoint saved`));
    const redis = `redis://127.0.0.1:${await freePort()}`;
    for (const args of [`worker --redis ${redis} --store .`, `${MODEL} --cluster ${redis} --store .`])
      expect(await mcheck(args)).toEqual({
        code: 2,
        output: expect.stringMatching(/needs bullmq and ioredis/),
      });
    const refusal = await mcheck(`prove ${MODEL}`);
    expect(refusal).toEqual({ code: 2, output: expect.stringContaining("'prove' needs z3-solver") });

    await outputOf(run(/run: (npm install .*)/.exec(refusal.output)[1], project));
    await outputOf(mcheck(`prove ${MODEL}`));
  });
});

// The README's `npm test` is narrowed to one file, since all of it is a suite of its own.
test("the README's commands work in a fresh clone, with no warning about a package", async () => {
  const script = filled(recipes.get("mcheck"), "npm test", "npm test -- test/docs/links");
  const output = await outputOf(runWith([], script, cloneInto(folderWith({}))));
  expect(output).toContain(HOLDS);
  expect(output).not.toMatch(/npm warn (?!Unknown \w+ config)/);
});

describe("the package", () => {
  let project;

  beforeAll(async () => {
    project = lastingProject("user");
    await outputOf(runWith([], `npm install "${clone}"/mcheck-*.tgz`, project));
    fs.writeFileSync(
      join(project, "use.ts"),
      `import { check, type Result } from "mcheck";
       const result: Result = await check("mondex", { only: ["Abstract"] });
       if (result.checks[0].states !== 35) throw new Error("the installed library gives a wrong count");`,
    );
    const tsc = join(ROOT, "node_modules/.bin/tsc");
    await outputOf(runWith([], `"${tsc}" --strict --module nodenext --target es2022 use.ts`, project));
  });

  test.each(CLAIMED)("works on Node $version", async ({ folder }) => {
    const script = `node use.js
      mcheck mondex --only Between --depth 8 --workers 2
      mcheck ${MODEL} --property Consistent --checkpoint "${folderWith({})}"
      mcheck prove ${MODEL}
      mcheck test node_modules/mcheck/models/${MODEL}.mcheck
      mcheck diff ${MODEL} ${MODEL}`;
    const output = await outputOf(runWith([folder, join(project, "node_modules/.bin")], script, project));
    expect(output).toContain("58,157 states");
    expect(output).not.toMatch(/Warning/);
  });

  if (TOO_OLD.length === 0) test.todo("tells an old Node which version it needs; name one in MCHECK_NODES");

  test.each(TOO_OLD)("tells Node $version which version it needs", async (node) => {
    const output = expect.stringContaining(`needs Node 20.19 or later, and this is Node ${node.version}`);
    const run = (script, cwd) => runWith([node.folder], script, cwd);
    expect(await run("node_modules/.bin/mcheck list", project)).toEqual({ code: 2, output });
    expect(await run("node use.js", project)).toEqual({ code: 1, output });
    expect(await run("npm start", clone)).toEqual({ code: 2, output });
  });
});
