// What mcheck reads from a git repository, and where its reports point in one.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mcheck } from "../helpers/cli.js";
import { repositoryIn } from "../helpers/git.js";

const COUNTER = `import "../top"
machine M {
  var n: 0..9 = 0
  rule up() { require n < top; n := n + 1 }
  invariant Small: n < 2
}`;

/** A repository with a counter whose top is 1 in `v1`, 2 in `HEAD`, 3 in the index and 9 in the work tree. */
function versions() {
  const cwd = folderWith({ "top.mcheck": "const top = 1", "m/main.mcheck": COUNTER });
  const git = repositoryIn(cwd);
  const setTop = (top) => writeFileSync(join(cwd, "top.mcheck"), `const top = ${top}`);
  git("tag", "-a", "v1", "-m", "one");
  setTop(2);
  git("commit", "-am", "fix: two");
  setTop(3);
  git("add", ".");
  setTop(9);
  return { cwd, git, setTop };
}

/** The top of the old version, which is one less than the length of the first behaviour that it lacks. */
async function topOf(name, cwd, model = "m") {
  const { stdout, stderr } = await mcheck(["diff", name, model], { cwd });
  return Number(/only the new version can do this, in (\d) steps/.exec(stdout)?.[1]) - 1 || stderr;
}

test.each([
  ["v1:m", 1],
  ["@~:m/main.mcheck", 1],
  ["HEAD^{tree}:m", 2],
  ["HEAD^{/fix: two}:m", 2],
  ["main@{2099-01-01 10:30:00}:m", 2],
  [":m", 3],
  [":0:m/main.mcheck", 3],
])("diff reads %s, with its imports", async (name, top) => {
  expect(await topOf(name, versions().cwd)).toBe(top);
});

test("a path in the index may start at the working folder", async () => {
  const cwd = join(versions().cwd, "m");
  expect([await topOf(":./main.mcheck", cwd, "."), await topOf(":m", cwd, ".")]).toEqual([3, 3]);
  expect(await topOf(":gone", cwd, ".")).toContain("cannot find the model ':gone'");
});

test("diff reads each stage of a conflict", async () => {
  const { cwd, git, setTop } = versions();
  git("checkout", "--force", "-b", "side", "v1");
  setTop(4);
  git("commit", "-am", "four");
  expect(() => git("merge", "main")).toThrow();
  setTop(9);
  expect(await Promise.all([1, 2, 3].map((stage) => topOf(`:${stage}:m`, cwd)))).toEqual([1, 4, 2]);
});

test.each(["merge", "cherry-pick"])(
  "a stage of a %s has its own side of a file that git has merged",
  async (command) => {
    const { cwd, git, setTop } = versions();
    const commitNotes = (text) => {
      writeFileSync(join(cwd, "notes"), text);
      git("add", ".");
      git("commit", "-m", text);
    };
    git("checkout", "--force", "-b", "side");
    setTop(4);
    commitNotes("theirs");
    git("checkout", "main");
    commitNotes("ours");
    expect(await topOf(":2:m", cwd)).toContain("cannot find the model");
    expect(() => git(command, "side")).toThrow();
    setTop(9);
    expect(await Promise.all([2, 3].map((stage) => topOf(`:${stage}:m`, cwd)))).toEqual([2, 4]);
    git(command, "--quit");
    expect(await topOf(":3:m", cwd)).toContain("cannot find the model");
  },
);

/** Every place that the SARIF and the annotations point at, and the text of the annotations. */
async function placesOf(args, cwd) {
  const report = async (reporter) => (await mcheck([...args, "--reporter", reporter], { cwd })).stdout;
  const [sarif, text] = await Promise.all([report("sarif"), report("github")]);
  const files = [...sarif.matchAll(/"uri": ?"(.*?)"/g), ...text.matchAll(/^::\w+ file=(.*?),/gm)];
  return { files: [...new Set(files.map(([, file]) => file))], text, run: JSON.parse(sarif).runs[0] };
}

test("a report's paths start at the root of the repository", async () => {
  expect((await placesOf(["."], join(versions().cwd, "m"))).files).toEqual(["m/main.mcheck"]);
});

test("a report points at no file of a commit, and names such a place in its text", async () => {
  const { cwd, git } = versions();
  expect(await placesOf(["diff", "v1:m", "HEAD:m"], cwd)).toMatchObject({
    files: [],
    text: expect.stringMatching(/^::error title=.*::HEAD:m\/main.mcheck:2: /),
  });
  writeFileSync(join(cwd, "top.mcheck"), "const top =");
  git("add", ".");
  const broken = await placesOf(["diff", ":m", "v1:m"], cwd);
  expect(broken.files).toEqual([]);
  expect(broken.run.invocations[0].toolExecutionNotifications[0].message.text).toMatch(/^:top.mcheck:1: /);
});

test("a property from outside the repository is shown at the user's machine or expect line", async () => {
  const heir = (path, base, property = "Small") =>
    `import "${path}"\nmachine Mine extends ${base} {}\nexpect Mine.${property} holds`;
  const base = COUNTER.replace('import "../top"', "const top = 3");
  const cwd = folderWith({
    "bundled.mcheck": heir("mcheck:protocols/nspk", "Nspk", "ResponderSecrecy"),
    "installed.mcheck": heir("node_modules/lib/base", "M"),
    "node_modules/lib/base.mcheck": base,
    "nested.mcheck": heir("sub/base", "M"),
    "sub/base.mcheck": base,
  });
  repositoryIn(cwd);
  mkdirSync(join(cwd, "sub/.git"));
  for (const file of ["bundled.mcheck", "installed.mcheck", "nested.mcheck"])
    for (const [command, line] of Object.entries({ check: 2, test: 3 })) {
      const { files, run } = await placesOf([command, file], cwd);
      expect(files, `${command} ${file}`).toEqual([file]);
      const violation = run.results.find(({ level }) => level === "error");
      expect(violation.message.text).toContain("violated");
      expect(violation.locations[0].physicalLocation.region.startLine).toBe(line);
    }
  const { files, run } = await placesOf(["protocols/nspk"], cwd);
  expect([files, run.invocations[0].executionSuccessful]).toEqual([[], false]);
  expect(run.invocations[0].toolExecutionNotifications).toContainEqual({
    level: "error",
    message: { text: expect.stringContaining("ResponderSecrecy is violated") },
  });
});
