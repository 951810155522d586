import { describe, expect, test } from "vitest";
import { loadModel, modelFromText } from "../../helpers/models.js";
import { runSimulation } from "../../../dist/commands/simulate/run.js";
import { renderResult } from "../../../dist/report/text/result.js";
import { verdictsOf } from "../../helpers/engine.js";

const run = (model, options, stop = 0) =>
  runSimulation(model, { seed: 1, runs: 50, depth: 50, ...options }, Int32Array.of(stop));
const simulate = (members, ...rest) => run(modelFromText(`machine M {\n${members}\n}`), ...rest);
const COUNTER =
  "var x: 0..9 = 0; rule up { require x < 9; x := x + 1 }; rule down { require x > 0; x := x - 1 }";

describe("random runs", () => {
  test("never say that anything holds, not even a witnessed reachable", () => {
    const result = simulate(`${COUNTER}; invariant Small: x < 10; reachable One: x == 1`);
    expect(result.verdict).toBe("inconclusive");
    expect(result.checks[0].sample).toEqual({
      runs: 50,
      steps: 2500,
      deadEnds: 0,
      reached: [{ name: "One", runs: 50 }],
    });
    expect(JSON.stringify(result) + renderResult(result, { columns: 100, color: false })).not.toContain(
      "holds",
    );
  });

  test("depend on the seed alone", () => {
    const found = (seed) => simulate(`${COUNTER}; invariant Small: x < 9`, { seed });
    expect(found(5)).toEqual(found(5));
    expect(found(5).checks[0].sample).not.toEqual(found(6).checks[0].sample);
  });

  test.each([
    ["invariant P: x < 6", { P: "violated in 6" }],
    ["step P: not (old(x) == 4 and x == 3)", { P: "violated in 5" }],
    ["invariant P: 9 / (3 - x) > -99", { WellDefined: "violated in 3" }],
    ["rule bad { assert x != 2 }", { WellDefined: "violated in 3" }],
    ["init { assert false }", { WellDefined: "violated in 0" }],
  ])("find and shorten %s", (member, verdicts) => {
    expect(verdictsOf(simulate(`${COUNTER}; ${member}`).checks[0])).toMatchObject(verdicts);
  });

  test("stay within the depth", () => {
    const members = "var x: 0..9 = 0; rule up { x := x + 1 }; step P: x < 4";
    expect([3, 4].map((depth) => simulate(members, { depth }).verdict)).toEqual(["inconclusive", "violated"]);
  });

  test("do not let a rule with many choices starve another, and drop the steps that play no part", () => {
    const members = `var x: 0..9 = 0; var noise: Int = 0
      rule up { x := x + 1 }; rule hum(n: 1..2000) { noise := noise + n }; invariant P: x < 8`;
    const [check] = simulate(members, { runs: 1 }).checks;
    expect(check.sample.foundAfter).toBeGreaterThan(8);
    expect(verdictsOf(check).P).toBe("violated in 8");
  });

  test("are the same when the heap is emptied on the way", () => {
    const members = `var s: Set<0..99> = {}; rule add(n: 0..99) { s += {n} }
      rule take { choose n in s; s -= {n} }; invariant P: size(s) < 14`;
    const options = { runs: 3, depth: 500 };
    const result = simulate(members, options);
    expect(result.verdict).toBe("violated");
    expect(simulate(members, { ...options, heapLimit: 100_000 })).toEqual(result);
  });

  test("stop when asked", () => {
    expect(simulate(`${COUNTER}; invariant P: true`, {}, 1).checks[0].stopped.reason).toBe("timeout");
  });

  test("find a failed refinement of Mondex", () => {
    const result = run(loadModel("mondex/faults/stay-in-epv"), { runs: 5000, property: ["RefinesAbstract"] });
    expect(verdictsOf(result.checks[0]).RefinesAbstract).toBe("violated in 4");
  });
});
