import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { loadModel, modelFromText } from "../../helpers/models.js";
import { parseTraces } from "../../../dist/trace/saved/read.js";
import { replayTraces } from "../../../dist/commands/replay/run.js";
import { itfOf } from "../../../dist/report/itf.js";
import { mcheck } from "../../helpers/cli.js";
import { checkText } from "../../helpers/engine.js";

/** Written by the first release. It is never regenerated. */
const SAMPLE = "test/check/fixtures/version-1.itf.json";
const sample = JSON.stringify(JSON.parse(readFileSync(SAMPLE, "utf8")));

const machine = (members) => `machine M {\n${members}\n}`;

function save(text, options) {
  const result = checkText(text, options);
  const [check] = result.checks;
  return itfOf(
    result,
    check,
    check.properties.find(({ trace }) => trace),
  );
}

const replay = (text, saved, overrides) =>
  replayTraces(modelFromText(text), parseTraces(saved, "t"), overrides).replays[0];

// This test comes first: each search in this process reserves address space, and a process with too much cannot fork.
test("replay exits with 1, 0 or 2", async () => {
  const calls = [["mondex/faults/no-funds-check"], ["mondex", "--only", "Between"], ["mondex"]];
  const runs = await Promise.all(calls.map((args) => mcheck(["replay", ...args, SAMPLE])));
  expect(runs.map(({ code }) => code)).toEqual([1, 0, 2]);
  expect(runs[1].stdout).toContain("is stopped by a 'require'");
});

describe("ITF", () => {
  test("writes each kind of value", () => {
    const { vars, states } = JSON.parse(
      save(
        `type E = a | b\ntype U = u(Bool, E) | v\n${machine(`
      var f(Bool): 0..1 = 0; var s: Set<E> = {a}; var o: U? = none; var m: Map<E, Bool> = {a: true}
      channel q: Queue<E, 2>; channel g: Bag<E, 2>
      rule r(e: E) { o := u(true, e); send e on q; send e on g; send e on g }
      invariant I: o == none`)}`,
      ),
    );
    expect(Object.keys(states[1])).toEqual(["#meta", ...vars]);
    expect(states[0].o).toEqual({ tag: "None", value: { "#tup": [] } });
    expect(states[1]).toMatchObject({
      f: {
        "#map": [
          [false, { "#bigint": "0" }],
          [true, { "#bigint": "0" }],
        ],
      },
      s: { "#set": ["a"] },
      o: { tag: "Some", value: { tag: "u", value: { "#tup": [true, "a"] } } },
      m: { "#map": [["a", true]] },
      q: ["a"],
      g: { "#map": [["a", { "#bigint": "2" }]] },
      "mbt::actionTaken": "r",
      "mbt::nondetPicks": { e: { tag: "Some", value: "a" } },
    });
  });

  test("knows which of two equal messages a queue lost", () => {
    const text = machine(`var n: 0..2 = 0; channel q: Queue<0..1, 3> lossy
      rule put { require n == 0; n := 1; send 0 on q; send 1 on q; send 0 on q }
      invariant I: q != [0, 1]`);
    const saved = save(text);
    expect(JSON.parse(saved).states.at(-1).q).toEqual([{ "#bigint": "0" }, { "#bigint": "1" }]);
    expect(replay(text, saved).outcome).toBe("violated");
  });

  test.each([
    [sample.slice(0, 900), /cut short/],
    [JSON.stringify({ ...JSON.parse(sample), states: JSON.parse(sample).states.slice(0, 2) }), /cut short/],
    [sample.replace('"version":1', '"version":2'), /has version 2/],
    [sample.replace('"choices":', '"x":'), /damaged.*step 1/],
    ['{"#meta":{},"vars":[],"states":[]}', /not written by mcheck/],
    ['{"version":1,"checks":[]}', /without a trace/],
    ["[1]", /not a trace/],
    ["", /is empty/],
  ])("refuses bad file %#", (text, message) => {
    expect(() => parseTraces(text, "t")).toThrow(message);
  });
});

describe("replay", () => {
  test("opens a trace of version 1, on the fault and on the fixed machine", () => {
    const model = loadModel("mondex/faults/no-funds-check");
    const traces = parseTraces(sample, "t");
    expect(replayTraces(model, traces).verdict).toBe("violated");
    expect(replayTraces(model, traces, { only: ["Between"] }).replays[0].departure).toMatchObject({
      by: "require",
      clause: "value <= balance(p)",
    });
    expect(() => replayTraces(loadModel("classics/peterson"), traces)).toThrow(/another model/);
    expect(() => replay(machine("var x: Bool = true"), sample, { only: ["M"] })).toThrow(/another model/);
  });

  test.each([
    ["step", "rule r { x := 1 }\nstep S: x == old(x)"],
    ["an error in a rule", "rule r { x := x + 1 }\ninvariant I: true"],
    ["an error in init", "init { x := 1 / x }\ninvariant I: true"],
    ["an error in a property", "rule r { x := 1 }\ninvariant I: 1 / (1 - x) > 0"],
    ["a chosen start", "init { choose n in 0..3; x := n }\ninvariant I: x != 2"],
    [
      "a loss",
      "channel c: LossyReplay<Bool>\nrule r { x := 1; send true on c }\ninvariant I: x == 0 or true in c",
    ],
    ["a forgery", "channel c: Hostile<0..3>\nrule r { receive ?n on c; x := n }\ninvariant I: x != 2"],
  ])("finds again the violation of %s, from either format", (_, members) => {
    const text = machine(`var x: 0..3 = 0\n${members}`);
    const result = checkText(text);
    const { name, trace, failure } = result.checks[0].properties.find(({ trace }) => trace);
    for (const saved of [save(text), JSON.stringify(result)])
      expect(replay(text, saved)).toMatchObject({ outcome: "violated", trace, found: { name, failure } });
  });

  test("finds again a failed obligation", () => {
    const text = `machine A { var y: 0..2 = 0\nrule r { require y < 2; y := y + 1 } }
      machine M { var x: 0..2 = 0\nrule r { x := 2 }\nrefinement R: backward to A { A.y := x } finally A.y == x }\ncheck M`;
    expect(replay(text, save(text)).found.obligation).toBe("correctness");
  });

  test("finds again an error in the relation of a refinement for several steps", () => {
    const text = `machine A { var y: 0..2 = 1\nrule r { y := 1 } }
      machine M { var x: 0..2 = 1\nrule r { x := 0 }\nrefinement R: forward to A for 1..2 steps { A.y := 1 / x } }\ncheck M`;
    expect(replay(text, save(text))).toMatchObject({ outcome: "violated", found: { name: "WellDefined" } });
  });

  test("leaves a new choice free, though a parameter has its name", () => {
    const text = machine(
      "var x: 0..3 = 0\nproc put() { x := 3 }\nrule r(v: 0..0) { put() }\ninvariant I: x != 3",
    );
    expect(replay(text.replace("x := 3", "choose v in 0..3; x := v"), save(text)).outcome).toBe("violated");
  });

  test("blames a bound, not the supply of the same name", () => {
    const text = `type N = fresh 2\n${machine("var x: N? = none\nrule r { fresh n: N; x := n }\ninvariant I: x == none")}`;
    const { departure } = replay(text.replace("invariant", "bound N: x == none\ninvariant"), save(text));
    expect(departure.by).toBe("bound");
  });

  const base = `param top = 3\n${machine(`var x: 0..3 = 0
    channel c: Replay<0..3>
    rule put(v: 0..3) { send v on c }
    rule get { choose k in 0..1; receive ?m on c; require k == 1; x := m }
    invariant I: x != top`)}`;
  const saved = save(base, { set: { top: 2 } });

  test.each([
    ["require k == 1", "require k == 0", { step: 2, by: "require", message: "1 is not 0" }],
    ["k in 0..1", "k in 2..3", { step: 2, by: "choose", message: "k = 1 cannot be chosen" }],
    ["k in 0..1", "k in 0..1 with k < 1", { step: 2, by: "choose", clause: "k < 1" }],
    ["send v", "send 0", { step: 2, by: "receive", message: "2 cannot be received from c here" }],
    ["v: 0..3", "v: 0..1", { step: 1, by: "argument" }],
    ["rule get", "rule got", { step: 2, by: "rule" }],
    ["invariant", "bound B: x == 0\ninvariant", { step: 2, by: "bound" }],
  ])("departs when '%s' becomes '%s'", (from, to, departure) => {
    expect(replay(base.replace(from, to), saved)).toMatchObject({ outcome: "departs", departure });
  });

  test.each([
    ["var x", "var fresh: Bool = false\nvar x", "violated"],
    ["(v: 0..3) { send v", "(v: 0..3, w: 0..3) { send (if w == 3 then v else 0)", "violated"],
    ["k in 0..1", "k in -2000000000..2000000000", "violated"],
    ["0..3 = 0", "0..3 = 1", "violated"],
    ["x := m", "x := 0", "completes"],
  ])("follows the trace when '%s' becomes '%s'", (from, to, outcome) => {
    expect(replay(base.replace(from, to), saved).outcome).toBe(outcome);
  });

  test("lets --set override the trace's params", () => {
    expect(replay(base, saved, { set: { top: "3" } }).outcome).toBe("completes");
  });

  test("does not take a removed property for a fix", () => {
    expect(() => replay(base.replace("invariant I", "invariant J"), saved)).toThrow(/no such property/);
  });

  test("does not pass for a violation that has no trace", () => {
    const text = machine("var x: 0..2 = 0\nrule r { x := 1 }\nreachable Two: x == 2\nreachable One: x == 1");
    expect(() => replay(text, JSON.stringify(checkText(text)))).toThrow(/whether 'Two' is still violated/);

    const both = text.replace("reachable One: x == 1", "invariant Zero: x == 0");
    const result = JSON.stringify(checkText(both, { keepGoing: true }));
    expect(replay(both, result).outcome).toBe("violated");
    expect(() => replay(both.replace("x := 1", "x := 0"), result)).toThrow(/whether 'Two'/);
  });

  test("does not take a reachable for the invariant of the same name", () => {
    expect(() => replay(base.replace("invariant I", "reachable I"), saved)).toThrow(
      /was of the kind 'invariant'/,
    );
  });

  test("names the properties that it cannot judge, if the trace has none", () => {
    const file = JSON.parse(saved);
    delete file["#meta"].mcheck.property;
    const text = base.replace("invariant I: x != top", "temporal T: eventually x == 3");
    expect(replay(text, JSON.stringify(file))).toMatchObject({ outcome: "completes", notJudged: ["T"] });
  });
});
