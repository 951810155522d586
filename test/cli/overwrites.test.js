import fs, { linkSync, readFileSync, symlinkSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { writeWhole } from "../../dist/cli/files.js";
import { outputsOf } from "../../dist/cli/outputs.js";
import { refuseOverwrites, refuseToReplace } from "../../dist/cli/overwrites.js";
import { FILE_SYSTEM } from "../../dist/node/file-system.js";
import { inputsOf } from "../../dist/node/inputs.js";
import { folderWith, mcheck, ROOT } from "../helpers/cli.js";
import { filesIn } from "../helpers/scale.js";

const MODEL = 'import "./parts/a.txt"\nmachine M { var x: 0..1 = 1; invariant Low: x < limit }';

/** Windows drops `down/..` as text, before it follows the link. */
const testOnPosix = test.skipIf(process.platform === "win32");

function project() {
  const folder = folderWith({
    "main.mcheck": MODEL,
    "parts/a.txt": 'import "./deep/b.html"',
    "parts/deep/b.html": "const limit = 1",
    "broken.mcheck": 'import "./binary"\nconst = 1',
    binary: "\0\0\0\0",
    "k.asm": "asm k\nimport lib\nsignature:\ndefinitions:\n",
    "lib.asm": "module lib\nsignature:\ndefinitions:\n",
    "broken.asm": "asm broken\nimport lib\nsignature: ?",
    "old.xml": "",
  });
  const at = (path) => `${folder}/${path}`;
  symlinkSync("parts/deep", at("down"), "dir");
  symlinkSync("main.mcheck", at("soft"));
  symlinkSync("new.html", at("dangling"));
  symlinkSync("../main.mcheck", at("parts/M.smt2"));
  linkSync(at("main.mcheck"), at("hard"));
  const outputs = (flags) =>
    outputsOf(Object.fromEntries(Object.entries(flags).map(([flag, path]) => [flag, at(path)])), {});
  return { folder, at, outputs };
}

describe("an output and the run's inputs", () => {
  const attempt = (model, flags) => {
    const { at, outputs } = project();
    const inputs = inputsOf(FILE_SYSTEM, { models: [at(model)], isRecursive: model === "." });
    return () => refuseToReplace(outputs(flags)[0], inputs);
  };

  test.each([
    ["main.mcheck", { output: "main.mcheck" }],
    ["main", { output: "soft" }],
    ["main.mcheck", { output: "hard" }],
    ["main.mcheck", { traceOut: "down/b.html" }],
    ["main.mcheck", { emitSmt: "parts" }],
    ["k.asm", { output: "lib.asm" }],
    ["broken.mcheck", { output: "binary" }],
    ["broken.asm", { output: "lib.asm" }],
    [".", { output: "parts/deep/b.html" }],
  ])("%s is kept from %j", (model, flags) => {
    expect(attempt(model, flags)).toThrow(/would overwrite/);
  });

  test.each([
    ["main.mcheck", { output: "old.xml" }],
    ["broken.asm", { output: "old.xml" }],
    ["main.mcheck", { checkpoint: "." }],
    ["main.mcheck", { emitSmt: "." }],
  ])("%s allows %j", (model, flags) => {
    expect(attempt(model, flags)).not.toThrow();
  });

  testOnPosix("an import is kept from a path that goes up from a link", () => {
    expect(attempt("main.mcheck", { output: "down/../a.txt" })).toThrow(/would overwrite/);
  });

  test("a bundled model's imports are inputs", () => {
    const inputs = inputsOf(FILE_SYSTEM, { models: ["mondex/faults/no-log-epv"], isRecursive: false });
    const folder = join(ROOT, "models/mondex");
    expect(inputs.isComplete).toBe(true);
    expect(inputs.paths.filter((path) => path.startsWith(folder)).length).toBeGreaterThan(1);
  });
});

describe("two outputs", () => {
  const attempt = (flags) => refuseOverwrites(project().outputs(flags), { models: [] }, {}, false);

  test.each([
    { output: "x.html", traceOut: "x.html" },
    { output: "dangling", traceOut: "new.html" },
    { output: "saved", checkpoint: "saved" },
    { output: "saved", spill: "saved/below" },
    { output: "down/mcheck-checkpoint.json", checkpoint: "parts/deep" },
    { output: "mcheck-0123456789ab-0123456789ab/search.json", store: "." },
  ])("clash: %j", async (flags) => {
    await expect(attempt(flags)).rejects.toThrow(/would overwrite the output of/);
  });

  test("do not clash in one folder under different names", async () => {
    expect(await attempt({ output: "report.xml", checkpoint: ".", store: "." })).toBeUndefined();
  });

  testOnPosix("clash where a path that goes up from a link leads, and not where it seems to", async () => {
    const output = "down/../x.html";
    await expect(attempt({ output, traceOut: "parts/x.html" })).rejects.toThrow(
      /would overwrite the output of/,
    );
    expect(await attempt({ output, traceOut: "x.html" })).toBeUndefined();
  });

  test("clash in different cases, on a file system that ignores case", async () => {
    const { folder, outputs } = project();
    const before = filesIn(folder);
    const { existsSync } = fs;
    vi.spyOn(fs, "existsSync").mockImplementation((path) => existsSync(path.replace("X.html", "x.html")));
    syncBuiltinESMExports();
    onTestFinished(() => (vi.restoreAllMocks(), syncBuiltinESMExports()));
    await expect(
      refuseOverwrites(outputs({ output: "x.html", traceOut: "X.html" }), { models: [] }, {}, false),
    ).rejects.toThrow(/would overwrite the output of/);
    expect(filesIn(folder)).toEqual(before);
  });
});

test("the command exits with 2, and leaves the model as it is", async () => {
  const { folder, at } = project();
  expect(await mcheck(["graph", "main.mcheck", "--output", "main.mcheck"], { cwd: folder })).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(/^error\[output\]: --output 'main.mcheck' would overwrite 'main.mcheck'/),
  });
  expect(readFileSync(at("main.mcheck"), "utf8")).toBe(MODEL);
});

describe.skipIf(process.platform === "win32")("a path with '..' is taken as the system takes it", () => {
  test.each(["missing/../main.mcheck", "missing/../soft", "by-missing"])("%s leads nowhere", (path) => {
    const { at } = project();
    symlinkSync("missing/../main.mcheck", at("by-missing"));
    expect(() => writeWhole(at(path), "a report")).toThrow(/its folder does not exist/);
    expect(readFileSync(at("main.mcheck"), "utf8")).toBe(MODEL);
  });
});
