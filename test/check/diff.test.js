import { execFileSync } from "node:child_process";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadModel, modelFromText } from "../../dist/asm/load.js";
import { runDiff } from "../../dist/check/diff/run.js";
import { folderWith, mcheck } from "../helpers/cli.js";
import { engineHere } from "../helpers/engine.js";

function diff(older, newer, options = {}, load = modelFromText) {
  const names = { old: "old", new: "new" };
  return runDiff({ old: load(older), new: load(newer) }, { ...options, names }, engineHere());
}

/** The verdict, then the steps or else the status of what only the new and only the old version can do. */
function summary({ verdict, machines: [{ onlyNew, onlyOld }] }) {
  return [verdict, ...[onlyNew, onlyOld].map(({ status, trace }) => trace?.steps.length ?? status)];
}

const SAME = ["same", "none", "none"];
const counter = (top, more = "") =>
  `machine M { var n: 0..9 = 0\n rule up() { require n < ${top}; n := n + 1 }\n ${more} }`;

describe("behaviours", () => {
  test("names of rules, helper variables and the declaration of types make no difference", () => {
    const result = diff(
      `type C = red | green
       type R = { a: 0..1, b: C }
       machine A { var s: Set<C> = {}\n var r(C): R = R { a: 0, b: red }
         rule add(c: C) { s += {c}; r(c) := R { a: 1, b: c } } }`,
      `type C = blue | green | red
       type R = { b: C, a: -3..5 }
       machine B { var ready: Bool = false\n var r(C): R = R { a: 0, b: red }\n var s: Set<C> = {}
         rule prepare() { ready := true }
         rule put(c: C) { require ready and c != blue; s += {c}; r(c) := R { a: 1, b: c }; ready := false } }`,
    );
    expect(summary(result)).toEqual(SAME);
    expect(result.machines[0].compared).toEqual(["r", "s"]);
    expect(result.machines[0].leftOut.map(({ name }) => name)).toEqual(["ready", "r"]);
  });

  test("each direction has its shortest run, which a depth may hide", () => {
    expect(summary(diff(counter(2), counter(4)))).toEqual(["different", 3, "none"]);
    expect(summary(diff(counter(4), counter(2)))).toEqual(["different", "none", 3]);
    expect(summary(diff(counter(2), counter(4), { depth: 2 }))).toEqual(SAME);
  });

  test("a step or a start that fails on one side only is a difference", () => {
    const failing = counter(2, "rule bad() { require n == 1; n := 10 * n }");
    expect(summary(diff(counter(2), failing))).toEqual(["different", 2, "none"]);
    expect(summary(diff(failing, failing))).toEqual(SAME);
    const start = counter(2, "init { choose k in 0..1\n n := 10 * k }");
    expect(summary(diff(start, counter(2)))).toEqual(["different", "none", 0]);
  });

  test("an endless version does not keep a difference from being found", () => {
    const endless = counter(3, "var t: Int = 0\n rule tick() { t := t + 1 }");
    expect(summary(diff(endless, counter(2)))).toEqual(["different", "open", 3]);
  });

  test("changed verdicts are listed, and leave the answer alone", () => {
    const result = diff(counter(2, "invariant I: n < 3"), counter(2, "invariant I: n < 2"));
    expect(summary(result)).toEqual(SAME);
    expect(result.machines[0].verdicts.changes).toMatchObject([
      { name: "I", old: { verdict: "holds" }, new: { verdict: "violated" } },
    ]);
  });

  test("a machine on one side only is a difference, and nothing in common an error", () => {
    const other = "machine N { var k: Bool = false\n rule set() { k := true } }";
    expect(diff(counter(2), `${counter(2)}\n${other}`)).toMatchObject({
      verdict: "different",
      unpaired: [{ name: "N", only: "new" }],
    });
    expect(() => diff(counter(2), other)).toThrow(/in common/);
  });
});

test.each([
  ["val-ignores-amount", { maxValue: 2, maxSeq: 1 }, "same"],
  ["forged-req", {}, "different"],
  ["no-funds-check", { funds: 0 }, "different"],
  ["no-log-epa", {}, "different"],
  ["no-log-epv", {}, "different"],
  ["stale-from-seq", {}, "different"],
  ["stale-to-seq", {}, "different"],
  ["stay-in-epv", {}, "different"],
  ["untagged", {}, "different"],
  ["val-ignores-to-seq", { maxSeq: 2 }, "different"],
])("Between and %s", (fault, sizes, verdict) => {
  const set = { funds: 1, maxValue: 1, maxSeq: 1, ...sizes };
  expect(diff("mondex/between", `mondex/faults/${fault}`, { set, depth: 6 }, loadModel).verdict).toBe(
    verdict,
  );
});

test("REF:path takes its imports from the commit, and a wrong one is a clear error", async () => {
  const cwd = folderWith({
    "m/main.mcheck": `import "../link"\n${counter("top")}`,
    "top.mcheck": "const top = 2",
  });
  symlinkSync("top.mcheck", join(cwd, "link.mcheck"));
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], {
      cwd,
      stdio: "ignore",
    });
  git("init");
  git("add", ".");
  git("commit", "--no-gpg-sign", "-m", "first");
  writeFileSync(join(cwd, "top.mcheck"), "const top = 3");
  const [changed, ...wrong] = await Promise.all([
    mcheck(["diff", "HEAD:./", ".", "--reporter", "markdown"], { cwd: join(cwd, "m") }),
    ...["nope:m", "HEAD:gone", "--all:m"].map((name) => mcheck(["diff", "--", name, "m"], { cwd })),
  ]);
  expect(changed).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("only the new version can do this, in 3 steps"),
  });
  expect(wrong).toMatchObject(
    ["no commit 'nope'", "cannot find the model 'HEAD:gone'", "not a git ref"].map((text) => ({
      code: 2,
      stderr: expect.stringContaining(text),
    })),
  );
});
