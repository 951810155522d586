import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { bundledModels, modelFromText } from "../../helpers/models.js";
import { findModels } from "../../../dist/commands/test/files.js";
import { testModels } from "../../../dist/commands/test/run.js";
import { advance } from "../../../dist/commands/test/file-state.js";
import { withFigures } from "../../../dist/commands/test/update.js";
import { FILE_SYSTEM } from "../../../dist/node/file-system.js";
import { runJob } from "../../../dist/node/run-job.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { engineHere, testHere } from "../../helpers/engine.js";

const MODEL = `
type Mode = slow | fast
param top: 1.. = 5
param mode: Mode = slow
machine M {
  var n: 0..top = 0
  rule up() { require n < top; n := n + (if mode == fast then top else 1) }
  invariant Fine: n <= top
  invariant Small: n < 2
  invariant Partial: 6 / (n - 3) != 6
  step Short: n < 4
  reachable Top: n == top
  reachable Never: n > top
}
machine Faulty extends M {
  rule bad() { require n == 1; n := top + 1 }
}
machine Endless {
  var n: Int = 0
  rule up(k: 1..999) { n := n + k }
  invariant Small: n < 1500
}
`;

const engine = engineHere();

function judged(folder, lines) {
  const file = join(folder, "m.mcheck");
  writeFileSync(file, MODEL + lines.map((line) => `expect ${line}\n`).join(""));
  return testHere(file, engine).entries.map(({ result }) => ({
    ...result,
    position: undefined,
  }));
}

const CASES = [
  ["M has 6 states", "passed"],
  ["M has 2 states", "failed", 6],
  ["M has 3 states within 2 steps", "passed"],
  ["M has 1 state within 0 steps", "passed"],
  ["M has 6 states within 99 steps", "passed"],
  ["M(top = 1 + 1) has 3 states", "passed"],
  ["M(mode = fast) has 2 states", "passed"],
  ["M(top = 0) has 1 state", "error"],
  ["M.Fine holds", "passed"],
  ["M.Fine violated", "failed"],
  ["M.Fine violated in 2 steps", "failed"],
  ["M.Fine holds in 2 steps", "error"],
  ["M.Small holds", "failed"],
  ["M.Small holds within 1 step", "passed"],
  ["M.Small holds within 2 steps", "failed"],
  ["M.Small violated in 2 steps", "passed"],
  ["M.Small violated in 1 step", "failed", 2],
  ["M.Small violated in 3 steps", "failed", 2],
  ["M.Small violated within 1 step", "failed"],
  ["M.Short holds within 3 steps", "passed"],
  ["M.Short violated in 4 steps", "passed"],
  ["M.Partial holds within 2 steps", "passed"],
  ["M.Partial holds within 3 steps", "failed"],
  ["M.Partial violated in 4 steps", "passed"],
  ["M.WellDefined holds", "passed"],
  ["M.Top holds in 5 steps", "passed"],
  ["M.Top holds within 4 steps", "failed"],
  ["M.Top violated", "failed"],
  ["M.Never violated", "passed"],
  ["M.Never violated within 2 steps", "inconclusive"],
  ["Faulty.WellDefined violated in 2 steps", "passed"],
  ["Faulty.WellDefined holds within 1 step", "passed"],
  ["Faulty.Fine holds", "passed"],
  ["Faulty.Top holds in 5 steps", "passed"],
  ["Faulty has 6 states", "passed"],
  ["Endless.Small violated in 2 steps", "passed"],
  ["Endless.Small holds", "failed"],
  ["Endless has 1000 states within 1 step", "passed"],
];

test("each line is judged among the others as it is alone", () => {
  const folder = folderWith({});
  const together = judged(
    folder,
    CASES.map(([line]) => line),
  );
  expect(together.map(({ text, status, actual }) => [text, status, actual])).toEqual(
    CASES.map(([line, status, actual]) => [`expect ${line}`, status, actual]),
  );
  expect(together).toEqual(CASES.flatMap(([line]) => judged(folder, [line])));
  expect(together.filter(({ warning }) => warning).map(({ text }) => text)).toEqual([
    "expect Faulty.Fine holds",
    "expect Faulty has 6 states",
  ]);
});

test("a search that times out is no pass, and the next still runs", async () => {
  const text = `${MODEL}expect Endless.WellDefined holds\nexpect M has 6 states\n`;
  const controller = new AbortController();
  controller.abort();
  const folder = folderWith({ "m.mcheck": text });
  const { verdict, files } = await testModels(runJob, FILE_SYSTEM, [folder], { timeout: 3, workers: 1 });
  expect(verdict).toBe("inconclusive");
  expect(files[0].expectations.map(({ status }) => status)).toEqual(["inconclusive", "passed"]);
  expect((await testModels(runJob, FILE_SYSTEM, [folder], { signal: controller.signal })).verdict).toBe(
    "inconclusive",
  );
});

test("the searches of a file share one job, also under a timeout", async () => {
  const lines = "expect M has 6 states\nexpect M(top = 2) has 3 states\nscenario Up of M { up }\n";
  const run = vi.fn(runJob);
  const folder = folderWith({ "m.mcheck": MODEL + lines });
  expect((await testModels(run, FILE_SYSTEM, [folder], { timeout: 600 })).verdict).toBe("holds");
  expect(run).toHaveBeenCalledOnce();
});

test("lines that shared a search that met a limit are tried apart, once", () => {
  const entries = ["A", "B", "A"].map((property) => ({ property, result: { status: "inconclusive" } }));
  const state = { entries, searches: [[0, 1, 2]], running: 0, isFirstOfJob: true };
  advance(state, { reason: "limit", message: "too deep" });
  expect(state.searches.slice(state.running)).toEqual([[0, 2], [1]]);
  advance(state, { reason: "limit", message: "too deep" });
  expect(state.searches.slice(state.running)).toEqual([[1]]);
  expect(entries[2].result).toEqual({ status: "inconclusive", message: "too deep" });
});

test.each([
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["Windows-1252", (text) => Buffer.from(text, "latin1")],
  ["UTF-16 LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["UTF-16 BE", (text) => Buffer.from(text, "utf16le").swap16()],
])("new figures leave the other bytes of %s alone", (_, encode) => {
  const file = (a, b) =>
    `// é 12\r\nmachine M1 { var x: 0..1 = 0 }\rexpect M1 has ${a} states\nexpect M1 has ${b} states within 8 steps // 7`;
  const { expectations } = modelFromText(file("61_319", "7"));
  const { text } = expectations[0].span.source;
  const figures = new Map(expectations.map(({ claim }) => [claim.states.span.start, 1234567]));
  expect(Buffer.from(withFigures(encode(file("61_319", "7")), text, figures))).toEqual(
    encode(file("1_234_567", "1234567")),
  );
  expect(withFigures(encode(file("61_319", "8")), text, figures)).toBeUndefined();
});

test("finds each model once, outside hidden folders and node_modules", () => {
  const names = ["a.mcheck", "b/c.mcheck", "b/c.txt", ".git/d.mcheck", "b/node_modules/e.mcheck"];
  const folder = folderWith(Object.fromEntries(names.map((name) => [name, ""])));
  const { files, errors } = findModels(FILE_SYSTEM, [folder, join(folder, "b"), join(folder, "gone")]);
  expect(files).toEqual(names.slice(0, 2).map((name) => join(folder, name)));
  expect(errors).toMatchObject([{ code: "missing-file" }]);
});

test("finding no expectation is an error", async () => {
  expect(await testModels(runJob, FILE_SYSTEM, [folderWith({})])).toMatchObject({
    verdict: "error",
    errors: [{ code: "no-expectation" }],
  });
});

test("--update changes figures but no verdict, beside a file that does not load", async () => {
  const file = (states, steps) =>
    `${MODEL}expect M has ${states} states\nexpect M.Small violated in ${steps} steps\nexpect M.Fine violated in 3 steps\n`;
  const cwd = folderWith({ "a.mcheck": "machine {", "m.mcheck": file(60, 9) });
  const { code, stdout } = await mcheck(
    ["test", "--update", "--json", "--reporter", "junit", "--output", "r.xml"],
    { cwd },
  );
  expect(code).toBe(2);
  expect(JSON.parse(stdout).files[1].expectations.map(({ status }) => status)).toEqual([
    "updated",
    "updated",
    "failed",
  ]);
  expect(readFileSync(join(cwd, "m.mcheck"), "utf8")).toBe(file(6, 2));
  expect(readFileSync(join(cwd, "r.xml"), "utf8")).toContain(
    '<testsuite name="m.mcheck" tests="3" failures="1"',
  );
});

test("every bundled model with a machine carries expectations", () => {
  const lacking = bundledModels().filter(({ path }) => {
    const text = readFileSync(path, "utf8");
    return /^(machine|check) /m.test(text) && !/^expect /m.test(text);
  });
  expect(lacking).toEqual([]);
});
