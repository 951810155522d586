import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { runMutation } from "../../dist/commands/mutate/run.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { runSimulation } from "../../dist/commands/simulate/run.js";
import { traceFile } from "../../dist/cli/trace-out.js";
import { renderResult } from "../../dist/report/text/result.js";
import { folderWith } from "../helpers/cli.js";
import { checkText, engineHere, testHere } from "../helpers/engine.js";

const model = (more = "", turn = "") => `
machine A {
  var n: 0..3 = 0
  rule up { require n < 2; n := n + 1 }
}
machine M {
  var n: 0..3 = 0
  var on: Bool = false
  rule up { require n < 3; n := n + 1 }
  rule turn { require n == 1; on := not on; ${turn} }
  temporal Arrives: eventually n == 3
  temporal Leaves: eventually n > 0
  temporal Can: AG EF n == 0
  refinement Traces: traces to A observing n as A.n
  noninterference Quiet: secret turn observing on
  ${more}
}
check M
`;
const FAIR = "fair Progress: weak up";
const engine = engineHere();
const checked = (name, options) => checkText(model(), { property: [name], ...options });
const text = (result, columns = 100) => renderResult(result, { columns, color: false });

describe("an expect line on a property of whole runs", () => {
  const CASES = [
    ["M.Arrives holds", "failed"],
    ["M.Arrives violated", "passed"],
    ["M.Arrives violated in 99 steps", "failed"],
    ["M.Arrives holds within 1 steps", "inconclusive"],
    ["M.Leaves holds", "passed"],
    ["M.Leaves violated", "failed"],
    ["M.Leaves holds within 1 steps", "inconclusive"],
    ["M.Can holds", "failed"],
    ["M.Traces holds", "failed"],
    ["M.Traces holds within 2 steps", "passed"],
    ["M.Traces violated within 2 steps", "failed"],
    ["M.Traces violated in 3 steps", "passed"],
    ["M.Quiet holds", "failed"],
    ["M has 7 states", "passed"],
  ];

  test("is judged by its analysis, whatever the other lines say", () => {
    const file = join(folderWith({}), "m.mcheck");
    writeFileSync(file, model() + CASES.map(([line]) => `expect ${line}\n`).join(""));
    const { entries } = testHere(file, engine);
    expect(entries.map(({ result }, i) => [CASES[i][0], result.status])).toEqual(CASES);
  });
});

describe("reports", () => {
  test("mark a lasso's loop in every format", () => {
    const result = checked("Arrives");
    const pictures = ["t.mmd", "t.svg", "t.html"].map((name) => traceFile(name, result));
    for (const report of [text(result), ...pictures]) {
      expect(report).toContain("Arrives is violated by a loop of 2 steps");
      expect(report).toMatch(/↻ the loop begins.*↻ back in the state after step/s);
    }
    const { loop, states } = JSON.parse(traceFile("t.itf.json", result));
    expect(states.slice(loop).map((state) => state["mbt::actionTaken"])).toEqual(["turn", "turn"]);
  });

  test("show both runs of an interference", () => {
    const leaky = `machine M {
      var high: Bool = false
      var low: Bool = false
      rule set { high := true }
      rule copy { low := high }
      noninterference N: secret high, set observing low
    }`;
    const result = checkText(leaky);
    expect(text(result)).toMatch(/First run +│ Second run/);
    expect(text(result, 50)).toMatch(/First run\n.*\n {2}Second run\n/s);
    for (const name of ["t.mmd", "t.svg", "t.html"]) expect(traceFile(name, result)).toContain("Second run");
    expect(JSON.parse(traceFile("t.itf.json", result))["#meta"].mcheck.other.steps).not.toEqual([]);
  });

  test("say why a depth leaves a temporal property open", () => {
    expect(text(checked("Leaves", { depth: 1 }))).toContain("Only a search of every state can confirm");
  });

  test("give an analysis its share of the time", () => {
    const { stats } = checked("Leaves", { stats: true }).checks[0];
    expect(stats.properties.map(({ name }) => name)).toEqual(["Leaves"]);
  });
});

describe("replay", () => {
  const replay = (name, today, save = (result) => traceFile("t.itf.json", result)) =>
    replayTraces(modelFromText(today), parseTraces(save(checked(name)), "t")).replays[0].outcome;

  test("judges a lasso by today's rules and fairness", () => {
    expect(replay("Arrives", model())).toBe("violated");
    expect(replay("Arrives", model(), JSON.stringify)).toBe("violated");
    expect(replay("Arrives", model(FAIR))).toBe("completes");
    expect(replay("Arrives", model("", "require not on"))).toBe("departs");
  });

  test("judges a run's observations", () => {
    expect(replay("Traces", model())).toBe("violated");
    expect(replay("Traces", model().replace("n < 2", "n < 3"))).toBe("completes");
  });

  test("refuses by name where the run cannot tell", () => {
    expect(() => replay("Can", model())).toThrow(/whether 'Can' is still violated/);
    expect(() => replay("Quiet", model())).toThrow(/whether 'Quiet' is still violated/);
    expect(() => replay("Arrives", model("var k: 0..2 = 0", "k := (k + 1) % 3"))).toThrow(/no longer closes/);
    const open = model("var k: Bool = false", "choose b in Bool; k := b");
    expect(() => replay("Arrives", open.replace("eventually n == 3", "eventually n > 0"))).toThrow(
      /cannot tell/,
    );
  });
});

test("random runs name what they cannot check", () => {
  const { checks } = runSimulation(modelFromText(model()), { seed: 1, runs: 2, depth: 5 }, Int32Array.of(0));
  expect(checks[0].properties.filter(({ reason }) => /cannot check/.test(reason))).toHaveLength(5);
});

test("a temporal property catches mutants, under the machine's fairness", () => {
  const { mutants } = runMutation(modelFromText(model(FAIR)), { property: ["Arrives"] }, engine);
  const trialOf = (wanted) => mutants.find(({ change }) => wanted.test(change)).trials[0];
  expect(trialOf(/drop.*n := n \+ 1/).caughtBy[0].property).toBe("Arrives");
  expect(trialOf(/drop.*on := not on/).status).toBe("surviving");
});

test("symmetry is refused where a relation's predicate can tell the order", () => {
  const ordered = `type P = symmetric 2
    machine A { var x(P): 0..1 = 0; rule set(p: P) { x(p) := 1 } }
    machine M {
      var x(P): 0..1 = 0
      rule set(p: P) { x(p) := 1 }
      refinement R: forward to A where all(A.x(p) == x(p) for p in P) and [x(p) for p in P] != [0, 1] finally true
    }`;
  expect(() => checkText(ordered, { symmetry: true })).toThrow(
    expect.objectContaining({ diagnostics: [expect.objectContaining({ code: "not-symmetric" })] }),
  );
});
