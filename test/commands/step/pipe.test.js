import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { filesFor } from "../../../dist/cli/step/files.js";
import { StepScript } from "../../../dist/cli/step/script.js";
import { Session } from "../../../dist/commands/step/session.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { testHere } from "../../helpers/engine.js";
import { loadModel } from "../../helpers/models.js";

const COUNTERS = `param top: Int = 2
type P = symmetric 2
machine M {
  var n(P): 0..top = 0
  var side: Bool = false
  rule up(p: P) { require n(p) < top; n(p) += 1 }
  rule toss { either { side := true } or { side := false } }
  rule undo { side := false }
  invariant Low: all(n(p) < 2 for p in P)
}
scenario Twice of M(top = 3) { up(P2); up(P2) }`;

/** A script on a bundled model, or on `model.mcheck` among these files. `run` gives what its lines print. */
function open(files, options = {}) {
  const folder = folderWith(typeof files === "string" ? {} : files);
  const model = typeof files === "string" ? files : join(folder, "model.mcheck");
  const session = new Session(loadModel(model), options, 60_000);
  const script = new StepScript(session, filesFor(session, model));
  const run = (...lines) =>
    lines
      .flatMap((text) => script.run({ source: { name: "test", text }, start: 0, end: text.length }))
      .join("\n");
  const path = join(folder, "run.mcheck");
  /** Saves the run, tests the file, and gives its lines after the import. */
  const save = () => {
    run(`:save ${path}`);
    expect(JSON.stringify(testHere(path))).toMatch(/"status":"passed","message":"it ends in 1 state/);
    return readFileSync(path, "utf8")
      .split("\n")
      .slice(3, -2)
      .map((line) => line.trim());
  };
  return { run, save, folder, path };
}

const counters = (options) => open({ "model.mcheck": COUNTERS }, options);

test("takes steps by their text or number, and shows what they do", () => {
  const { run } = counters();
  expect(run("up(P2)")).toBe("1 up(p=P2)\n  n(P2) = 1");
  expect(run("list up")).toBe("2 steps\n  [1] up(p=P1)\n  [2] up(p=P2)");
  expect(run("2")).toContain("violates Low");
  expect(run("", "// nothing", "show n(P2)", "check n(P1) == 0", "refuse up(P2)")).toBe("2");
  expect(run(":undo", "show")).toBe("back at 1\nn(P1) = 0\nn(P2) = 1\nside = false");
  expect(run("undo")).toBe("2 undo");
});

test("'require' picks another step that fits, or a start state", () => {
  const { run } = counters();
  expect(run("toss")).toContain("the first of 2 that fit");
  expect(run("require not side", "show side")).toBe("1 toss with branch=2\nfalse");
  const starts = open({ "model.mcheck": "machine M { var x: 0..2 = 0\ninit { choose n in 1..2; x := n } }" });
  expect(() => starts.run("show x")).toThrow(/choose a start state/);
  starts.run("require x == 2");
  expect(starts.save()).toEqual(["scenario Run of M {", "require x == 2"]);
});

test("takes a step that chooses one name twice, as it is printed", () => {
  const twice = "machine M { rule go { either { skip } or { skip }; either { skip } or { skip } } }";
  const step = "go with branch=1, branch#2=2";
  expect(open({ "model.mcheck": twice }).run(step)).toBe(`1 ${step}`);
});

describe("a saved scenario", () => {
  test("has the session's params, steps and violations", () => {
    const { run, save } = counters({ set: { top: 3 } });
    run("toss", "up(P1)", "undo", "up(P1)");
    expect(save()).toEqual([
      "scenario Run of M(top = 3) {",
      ...["toss with branch = 1", "up(p = P1)", "undo", "up(p = P1)", "violates Low"],
    ]);
  });

  test("has only the 'require' lines that it needs", () => {
    const { run, save } = open({
      "model.mcheck": `machine M { channel net: LossyReplay<0..1>
        rule put(n: 0..1) { send n on net }
        rule get { receive 0 on net } }`,
    });
    run("put(0)", "require net == {0}", "get", "require net == {0}", "put(1)", "require net == {1}");
    expect(save().slice(1)).toEqual(["put(n = 0)", "get", "put(n = 1)", "require net == {1}"]);
  });

  test("goes on from another", () => {
    const { run, save } = counters({ from: "Twice" });
    expect(run("up(P2)")).toContain("3 up(p=P2)");
    expect(save()).toHaveLength(5);
  });

  test("ends with a step that fails", () => {
    const { run, save } = open({ "model.mcheck": "machine M { var x: 0..1 = 0\nrule up { x += 1 } }" });
    run("1", "1");
    expect(save()).toEqual(["scenario Run of M {", "up", "fails up"]);
  });

  test.each([
    [
      "a param of the machine",
      "machine M { param k: Int = 1\nvar x: 0..9 = k\nrule r { x := 0 } }",
      { k: 4 },
    ],
    [
      "a set",
      "param k: Set<0..9> = {1}\nmachine M { var x: Int = size(k)\nrule r { x := 0 } }",
      { k: "{1, 2}" },
    ],
    ["a machine under an alias", 'import "./part.mcheck" as part\ncheck part.M', { k: 4 }],
    ["an inherited param", 'import "./part.mcheck"\nmachine N extends M { }', { k: 4 }],
  ])("names %s", (_, text, set) => {
    const part = `param k: Int = 1\ntype T = a | b\nmachine M { var x: Int = k\nvar t: T = a
      rule r(u: T) { either { t := b } or { t := u } } }`;
    const { run, save } = open({ "model.mcheck": text, "part.mcheck": part }, { set });
    run("1");
    expect(save()[0]).toMatch(/k = (4|\{1, 2\})\)/);
  });

  test.each(["mondex/between", "mondex/concrete", "classics/alternating-bit", "protocols/needham-schroeder"])(
    "of %s passes",
    (model) => {
      const { run, save, path } = open(model);
      for (let i = 0; i < 4; i++) run(String(Math.ceil(parseInt(run("list")) / 2)));
      expect(save().length).toBeGreaterThan(4);
      expect(readFileSync(path, "utf8")).toContain(`import "mcheck:${model}"`);
    },
  );

  test("is refused if another start has an error", () => {
    const text = "machine M { var x: 0..1 = 0\ninit { choose n in 1..2; x := n } }";
    const { run, save, path } = open({ "model.mcheck": text });
    run("1");
    expect(save).toThrow(/cannot be saved as a scenario: the start meets an error/);
    expect(existsSync(path)).toBe(false);
  });

  test("replaces an earlier one, but never a model", () => {
    const { run, save, folder, path } = open({
      "model.mcheck": COUNTERS,
      "other.mcheck": "machine Other {}",
    });
    save();
    run("up");
    expect(save()).toHaveLength(2);
    writeFileSync(path, `${readFileSync(path, "utf8")}machine Mine {}`);
    symlinkSync(join(folder, "other.mcheck"), join(folder, "link.json"));
    for (const name of ["model.mcheck", "other.mcheck", "run.mcheck", "link.json"]) {
      const before = readFileSync(join(folder, name), "utf8");
      expect(() => run(`save ${join(folder, name)}`)).toThrow(/would overwrite/);
      expect(readFileSync(join(folder, name), "utf8")).toBe(before);
    }
  });
});

test.each([
  ["up(P1)\r\nshow n(P1)\nquit\nnonsense", 0, /^$/],
  ["up\n\n  lst", 2, /no command or rule 'lst'[^]*<stdin>:3:3[^]*did you mean 'list'/],
  ["up\nshow 1 + nope", 2, /'nope'[^]*<stdin>:2:10/],
  ["up\nup(P3)", 2, /<stdin>:2:4/],
  ["up(P1)\nup(P1)\nup(P1)", 1, /'up\(P1\)' fits no run[^]*<stdin>:3:1[^]*n\(p\) < top/],
  ["up\n99", 1, /there is no step 99/],
])("the pipe %j has the exit code %d", async (input, code, stderr) => {
  const cwd = folderWith({ "model.mcheck": COUNTERS });
  expect(await mcheck(["step", "model.mcheck"], { cwd, input })).toMatchObject({
    code,
    stdout: expect.stringContaining("1 up(p=P1)\n"),
    stderr: expect.stringMatching(stderr),
  });
});

test("--timeout ends a line that takes too long", async () => {
  const cwd = folderWith({ "model.mcheck": "machine M { rule never(a: 0..2000000000) { require a < 0 } }" });
  expect(await mcheck(["step", "model.mcheck", "--timeout", "1"], { cwd, input: "never" })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("the time ran out"),
  });
});

test("saves an attack on a protocol in which the attacker has too many messages to list", async () => {
  const cwd = folderWith({});
  const model = "protocols/sts-misbinding";
  await mcheck(["check", model, "--only", "SignedOnly", "--trace-out", "attack.itf.json"], { cwd });
  await mcheck(["step", model, "attack.itf.json"], { cwd, input: "save attack.mcheck" });
  expect(readFileSync(join(cwd, "attack.mcheck"), "utf8")).toContain("violates SamePeers");
  expect((await mcheck(["test", "attack.mcheck"], { cwd })).code).toBe(0);
});

test("a step names a property that there was no time to judge", () => {
  const model = join(folderWith({ "model.mcheck": COUNTERS }), "model.mcheck");
  const session = new Session(loadModel(model), {}, 60_000);
  const snapshot = session.snapshot.bind(session);
  session.snapshot = (steps) => ({
    ...snapshot(steps),
    properties: [{ name: "Low", status: "too slow to tell" }],
  });
  const script = new StepScript(session, filesFor(session, model));
  const text = "up(P1)";
  const lines = script.run({ source: { name: "test", text }, start: 0, end: text.length });
  expect(lines).toContain("  Low is too slow to tell");
});
