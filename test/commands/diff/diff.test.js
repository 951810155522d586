import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadModel, modelFromText } from "../../helpers/models.js";
import { runDiff } from "../../../dist/commands/diff/run.js";
import { findingsOfDiff } from "../../../dist/report/ci/diff.js";
import { renderDiff } from "../../../dist/report/text/diff.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { repositoryIn } from "../../helpers/git.js";
import { engineHere } from "../../helpers/engine.js";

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

  test("a machine on one side only is a difference, and nothing in common an error", () => {
    const other = "machine N { var k: Bool = false\n rule set() { k := true } }";
    expect(diff(counter(2), `${counter(2)}\n${other}`)).toMatchObject({
      verdict: "different",
      unpaired: [{ name: "N", only: "new" }],
    });
    expect(() => diff(counter(2), other)).toThrow(/in common/);
  });
});

describe("results and exceptions", () => {
  const machine = (rules) => `type Failure = denied | blocked\nmachine M { var n: 0..1 = 0\n ${rules} }`;
  const once = (result, exception = "denied") =>
    `rule r(p: Bool): Bool { if n == 1 { throw ${exception} }; n := 1; return ${result} }`;

  test.each([
    ["another result for the same argument", once("p"), once("not p"), ["different", 1, 1]],
    ["another exception", once("p"), once("p", "blocked"), ["different", 2, 2]],
    ["a renamed rule", once("p"), once("p").replace("rule r", "rule s"), SAME],
    [
      "swapped results of rules that change nothing",
      "rule a: Bool { return true }; rule b: Bool { return false }",
      "rule a: Bool { return false }; rule b: Bool { return true }",
      ["different", 1, 1],
    ],
    [
      "a refusal in place of an exception",
      "rule r { throw denied }",
      "rule r { require false }",
      ["different", "none", 1],
    ],
    [
      "a result that can be had only once",
      "rule r: Bool { return true }",
      "var done: Bool = false; rule r: Bool { require not done; done := true; return true }",
      ["different", "none", 2],
    ],
    [
      "a silent step before the result, and a wider type",
      "rule r: 0..1 { return 1 }",
      "var ready: Bool = false; rule prepare { ready := true }; rule r: 0..9 { require ready; ready := false; return 1 }",
      SAME,
    ],
  ])("%s", (_, older, newer, expected) => {
    expect(summary(diff(machine(older), machine(newer)))).toEqual(expected);
  });

  test("a depth counts whole steps", () => {
    const within = (depth) => diff(machine(once("p")), machine(once("p", "blocked")), { depth }).verdict;
    expect([within(1), within(2)]).toEqual(["same", "different"]);
  });

  test("the trace shows the step whose result is new", () => {
    const result = diff(
      ...["0", "k / 2"].map((value) => machine(`rule r(k: 0..2): 0..1 { return ${value} }`)),
    );
    expect(result.machines[0].onlyNew.trace.steps).toMatchObject([{ args: { k: 2 }, result: { value: 1 } }]);
  });
});

describe("the attacker", () => {
  const machine = (key, more = "") =>
    `type Key = ${key}\nmachine M { var n: 0..1 = 0; rule r { n := 1 }\n ${more} }`;
  const wire = "channel c: Hostile<Enc<Key, Bool>>; rule take { receive enc(_, true) on c; require false }";

  test.each([
    ["private k", "k"],
    ["private k | l", "l | k | m"],
    ["private symmetric 2", "symmetric 2"],
  ])("a type that becomes public is a difference: %s", (older, newer) => {
    expect(diff(machine(older, wire), machine(newer, wire))).toMatchObject({
      verdict: "different",
      machines: [{ publicInOne: [{ type: "Key", only: "new" }] }],
    });
  });

  test("so it is if the type is renamed too, but not if the attacker never meets it", () => {
    const renamed = machine("k", wire).replaceAll("Key", "Other");
    expect(diff(renamed, machine("private k", wire)).machines[0].publicInOne).toEqual([
      { type: "Other", only: "old" },
    ]);
    expect(diff(machine("private k"), machine("k")).verdict).toBe("same");
  });

  test("so it is if neither the type nor its values keep their names", () => {
    const renamed = (type) => machine(type, wire).replaceAll("Key", "Other");
    expect(diff(machine("private symmetric 2", wire), renamed("symmetric 2")).verdict).toBe("different");
    expect(diff(machine("private k", wire), renamed("l")).verdict).toBe("different");
    expect(diff(machine("private k", wire), renamed("private l")).verdict).toBe("same");
  });

  test("values of one name from two types are told apart in what it knows", () => {
    const leaking = (value, types = "type A = private k\ntype B = private k") =>
      `${types}\nmachine M { rule r { leak (${value}, true) }; rule s { require false; leak (A.k, B.k) } }`;
    expect(summary(diff(leaking("A.k"), leaking("B.k")))).toEqual(["different", 1, 1]);
    expect(summary(diff(leaking("A.k"), leaking("A.k", "type B = private k\ntype A = private k")))).toEqual(
      SAME,
    );
  });

  test("a version without one is like one whose attacker learns nothing", () => {
    const queue = (rights) =>
      machine("private k", `channel c: Queue<Key, 1> ${rights}; rule put { send k on c }`);
    expect(summary(diff(queue(""), queue("attacker read")))).toEqual(["different", 1, 1]);
  });

  test("a repeated event counts where an injective agreement counts it", () => {
    const emitting = (most) => `machine M { event e(Bool); event f(Bool); var t${most}: 0..2 = 0
      rule r { require t${most} < ${most}; t${most} += 1; emit e(true) }
      agreement A: injective f(?x) after e(x) }`;
    expect(summary(diff(emitting(1), emitting(2)))).toEqual(["different", 2, "none"]);
  });
});

describe("verdicts", () => {
  const toggle = (fairness) => `machine M { var on: Bool = false; rule set { on := true }; rule idle { skip }
    ${fairness}; temporal Ends: eventually on }`;
  const text = (result) => renderDiff(result, { columns: 200, color: false });

  test("one that changed is a difference, even if the behaviours are the same", () => {
    const result = diff(toggle("fair F: weak set"), toggle(""));
    expect(summary(result)).toEqual(["different", "none", "none"]);
    expect(result.machines[0].verdicts.changes).toMatchObject([
      { name: "Ends", old: { verdict: "holds" }, new: { verdict: "violated" } },
    ]);
    expect(text(result)).toContain("the verdicts differ");
    expect(findingsOfDiff(result).filter(({ status }) => status === "failed")).toMatchObject([
      { name: "Ends" },
    ]);
  });

  test("a property of one version is a difference only if it fails", () => {
    const verdicts = ["n < 3", "n < 2"].map(
      (claim) => diff(counter(2), counter(2, `invariant I: ${claim}`)).verdict,
    );
    expect(verdicts).toEqual(["same", "different"]);
  });

  test("one that a depth leaves open in one version is no 'same'", () => {
    const slow = `machine M { var n: 0..9 = 0; var ready: Bool = false; rule prepare { ready := true }
      rule up { require ready and n < 1; n := 1 }; reachable One: n == 1 }`;
    expect(diff(counter(1, "reachable One: n == 1"), slow, { depth: 1 }).verdict).toBe("inconclusive");
  });

  test("a pass shows its caveats, whether or not its verdict changed", () => {
    const bounded = (claim) => counter(4, `bound B: n <= 2; invariant I: ${claim}`);
    const caveats = [{ code: "bound-hides-violation" }];
    for (const [older, name] of [
      ["n <= 2", "I"],
      ["n <= 9", "I in the new version"],
      ["n <= 1", "I in the new version"],
    ]) {
      const result = diff(bounded(older), bounded("n <= 2"));
      expect(text(result)).toMatch(new RegExp(`${name} passes\\n +caveat: the bound 'B'`));
      expect(findingsOfDiff(result).filter((finding) => finding.caveats)).toMatchObject([{ name, caveats }]);
    }
  });

  test("every report lists what is left out", () => {
    const model = `type N = fresh 1\nmachine Other { var b: Bool = false }
      machine M { var n: N? = none; rule r { fresh x: N; n := x }; fair F: weak r }\ncheck M`;
    const result = diff(model, model);
    const names = [...result.machines[0].leftOut, ...result.leftOut].map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(["N used", "fairness", "machine Other"]));
    for (const report of [text(result), findingsOfDiff(result)[0].message])
      for (const name of names) expect(report).toContain(name);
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
  repositoryIn(cwd);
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
