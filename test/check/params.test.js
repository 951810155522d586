import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { loadModel, modelFromText } from "../helpers/models.js";
import { describe as describeWorld } from "../../dist/commands/describe/describe.js";
import { instanceOf } from "../../dist/check/declared-settings.js";
import { recordParams } from "../../dist/check/params.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { Session } from "../../dist/commands/step/session.js";
import { itfOf } from "../../dist/report/itf.js";
import { folderWith, mcheck } from "../helpers/cli.js";
import { checkText, verdictsOf } from "../helpers/engine.js";

const NAMESAKES = readFileSync("test/node/scale/fixtures/namesakes.mcheck", "utf8");

/** Big's trace from a release that recorded only the last namesake: `limit=2`. It is never regenerated. */
const OLD_TRACE = "test/check/fixtures/namesakes-version-1.itf.json";

const ALIASED = {
  "a.mcheck": "param n = 1",
  "b.mcheck": "param n = 1",
  "m.mcheck": `import "./a.mcheck" as a
    import "./b.mcheck" as b
    machine M { var x: 0..5 = 0; rule up { require x < a.n; x += 1 }; invariant Within: x <= b.n }
    expect M(a.n = 3).Within holds
    expect M(b.n = 3).Within holds`,
};

function bothFormats(result) {
  const [check] = result.checks;
  const property = check.properties.find(({ trace }) => trace);
  return [JSON.stringify(result), itfOf(result, check, property)];
}

const replay = (text, saved, overrides) =>
  replayTraces(modelFromText(text), parseTraces(saved, "t"), overrides).replays[0];

// This test comes first: each search in this process reserves address space, and a process with too much cannot fork.
test("an expect line sets only the param that it names", async () => {
  const { code, stdout } = await mcheck(["test", "m.mcheck"], { cwd: folderWith(ALIASED) });
  expect(code).toBe(1);
  expect(stdout).toContain("✗ expect M(a.n = 3).Within holds");
  expect(stdout).not.toContain("✗ expect M(b.n = 3)");
});

describe("namesakes", () => {
  test.each([
    [{ only: ["Big"] }, { limit: 3 }, ["violated in 3"]],
    [{ only: ["Little"] }, { limit: 2 }, ["holds"]],
    [{}, { "Big.limit": 3, "Little.limit": 2 }, ["violated in 3", "holds"]],
    [{ set: { limit: 2 } }, { limit: 2 }, ["holds", "holds"]],
    [{ set: { "Big.limit": 1 } }, { "Big.limit": 1, "Little.limit": 2 }, ["holds", "holds"]],
    [
      { set: { "Little.limit": 4, limit: 1 } },
      { "Big.limit": 1, "Little.limit": 4 },
      ["holds", "violated in 3"],
    ],
  ])("with %j the params are %j", (options, params, verdicts) => {
    const result = checkText(NAMESAKES, options);
    expect(result.params).toEqual(params);
    expect(result.checks.map((check) => verdictsOf(check).Small)).toEqual(verdicts);
  });

  test("a model without them records nothing more", () => {
    const result = checkText("machine M { param n = 1; invariant I: n > 0 }", { set: { "M.n": 2 } });
    expect(result.params).toEqual({ n: 2 });
    expect(result).not.toHaveProperty("qualifiedParams");
  });

  test("describe and an unknown setting give the qualified names", () => {
    const { params } = describeWorld(instantiate(modelFromText(NAMESAKES), new Map()));
    expect(params).toMatchObject([
      { name: "limit", qualifiedName: "Big.limit", value: 3 },
      { name: "limit", qualifiedName: "Little.limit", value: 2 },
    ]);
    expect(() => checkText(NAMESAKES, { set: { "Tiny.limit": 1 } })).toThrow(
      /unknown parameter 'Tiny.limit'/,
    );
  });

  test("an expect line sets every copy of an inherited param", () => {
    const model = modelFromText(`machine A { param n = 1; param on = false; invariant I: n > 0 }
      machine B extends A { override param on = true }
      expect B(n = 2, on = true).I holds`);
    expect(recordParams(instanceOf(model, model.expectations[0])).qualifiedParams).toEqual({
      "A.n": 2,
      "B.n": 2,
      "A.on": false,
      "B.on": true,
    });
  });

  test("those of two files without an alias are kept apart too", () => {
    const main = 'import "./a.mcheck"\nimport "./b.mcheck"\nmachine M { invariant I: true }';
    const folder = folderWith({ "a.mcheck": "param n = 1", "b.mcheck": "param n = 2", "m.mcheck": main });
    const instance = instantiate(loadModel(join(folder, "m.mcheck")), new Map([["n#2", 5]]));
    expect(recordParams(instance).qualifiedParams).toEqual({ n: 1, "n#2": 5 });
  });

  test("a trace keeps the value of each", () => {
    for (const saved of [{}, { only: ["Big"] }].flatMap((options) =>
      bothFormats(checkText(NAMESAKES, options)),
    )) {
      expect(replay(NAMESAKES, saved)).toMatchObject({ outcome: "violated", params: { limit: 3 } });
      expect(replay(NAMESAKES.replace("= 3", "= 1"), saved).outcome).toBe("violated");
      expect(replay(NAMESAKES, saved, { only: ["Little"] }).outcome).toBe("departs");
      expect(replay(NAMESAKES, saved, { set: { limit: 2 } }).outcome).toBe("departs");
    }
  });

  test("a trace's values reach a new heir's copies, and a renamed machine", () => {
    const text = `machine Big { param limit = 2; param step = 1; var n: 0..9 = 0
        rule up { require n < limit; n += step }; invariant Small: n < 4 }
      machine Little extends Big { override param limit = 1 }`;
    const heir = `${text}\nmachine Heir extends Big { override param step = 1 }`;
    const renamed = text.replaceAll("Big", "Large");
    const violated = { outcome: "violated", params: { limit: 5 } };
    for (const saved of bothFormats(checkText(text, { only: ["Big"], set: { "Big.limit": 5 } }))) {
      expect(replay(heir, saved, { only: ["Heir"] })).toMatchObject(violated);
      expect(replay(renamed, saved, { only: ["Large"] })).toMatchObject(violated);
      const bothRenamed = renamed.replace("Little", "Tiny");
      expect(() => replay(bothRenamed, saved, { only: ["Large"] })).toThrow(/which value is whose/);
      expect(replay(bothRenamed, saved, { only: ["Large"], set: { limit: 5 } })).toMatchObject(violated);
    }
  });

  test("a trace with only the last one's value passes only if it does under every reading", () => {
    const saved = readFileSync(OLD_TRACE, "utf8");
    expect(replay(NAMESAKES, saved)).toMatchObject({ outcome: "violated", params: { limit: 3 } });
    expect(replay(NAMESAKES.replace("n < limit", "n < limit - 1"), saved).outcome).toBe("departs");
    // No default is 4, so --set must have given it to both.
    const set = saved.replace('"limit":2', '"limit":4');
    expect(replay(NAMESAKES, set)).toMatchObject({ outcome: "violated", params: { limit: 4 } });
  });

  test("stepping by hand loads such a trace, and saves each value", () => {
    const session = new Session(modelFromText(NAMESAKES), { only: ["Big"] }, 60_000);
    expect(session.load(parseTraces(readFileSync(OLD_TRACE, "utf8"), "t")[0])).toBe("loaded 3 of 3 steps");
    expect(session.saved().header).toMatchObject({
      params: { limit: 3 },
      qualifiedParams: { "Big.limit": 3, "Little.limit": 2 },
    });
  });
});

describe("a trace keeps a param of any type", () => {
  const model = (declaration) => `type E = a | b(0..3)\ntype R = { constructor: 0..3 }\n${declaration}
    machine M { var x: Bool = false; rule r { require p == wanted; x := true }; invariant I: not x }`;

  test.each([
    ["Set<0..3>", "{1, 2}", "{3}"],
    ["Seq<0..3, 2>", "[2, 1]", "[]"],
    ["Map<Bool, 0..3>", "{true: 1}", "{false: 1}"],
    ["(Bool, 0..3)", "(true, 1)", "(false, 1)"],
    ["R", "R { constructor: 1 }", "R { constructor: 2 }"],
    ["E", "b(1)", "a"],
    ["Bool?", "none", "true"],
    ["Bool?", "false", "none"],
  ])("%s = %s", (type, value, other) => {
    const text = (given) => model(`param p: ${type} = ${given}\nconst wanted: ${type} = ${value}`);
    for (const saved of bothFormats(checkText(text(value))))
      for (const given of [value, other]) expect(replay(text(given), saved).outcome).toBe("violated");
  });

  test("unless --set changes what its default reads", () => {
    const text = model("param n = 1\nparam p = {n}\nconst wanted = {1}");
    const [saved] = bothFormats(checkText(text));
    expect(replay(text, saved, { set: { n: 2 } })).toMatchObject({ outcome: "departs", params: { p: [2] } });
  });

  test("and is refused if the type has changed", () => {
    const [saved] = bothFormats(checkText(model("param p = {1}\nconst wanted = {1}")));
    expect(() => replay(model("param p = 1\nconst wanted = 1"), saved)).toThrow(/cannot set 'p' to '\[1\]'/);
  });
});
