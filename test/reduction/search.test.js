// What a check does around its reductions. The reductions here are made for one model each, so that they stay put.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { runCheck } from "../../dist/check/run.js";
import { check } from "../../dist/index.js";
import { createEngine } from "../../dist/node/engine.js";
import { renderResult } from "../../dist/report/text/result.js";
import { StopWord } from "../../dist/result/verdicts.js";
import { mcheck, ROOT } from "../helpers/cli.js";
import { checkText, verdictsOf } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { terminal } from "../report/fixtures.js";

const RESTARTS = join(ROOT, "test/reduction/restarts.mcheck");

const counter = (properties) => `machine M {
  var x: 0..9 = 0
  rule walk { require x < 9\n x := x + 1 }
  rule jump { require x == 0\n x := 7 }
  ${properties}
}`;

/** Makes `jump` a second `walk`, which reaches the same states later. */
const withoutJumps = {
  name: "partial-order",
  apply(subject) {
    const { instance, machine } = subject.interpreter;
    const [walk, jump, ...others] = machine.rules;
    const rules = [walk, { ...jump, body: walk.body }, ...others];
    const interpreter = new Interpreter(instance, { ...machine, rules });
    return { subject: { ...subject, interpreter }, detail: "", lengthensTraces: true };
  },
};

describe("a reduction that lengthens traces", () => {
  test.each([
    ["reachable Eight: x == 8\n invariant Small: x < 10", {}],
    ["invariant NotThree: x != 3\n invariant NotEight: x != 8", {}],
    ["invariant NotThree: x != 3\n invariant NotEight: x != 8", { keepGoing: true }],
    ["reachable Three: x == 3\n invariant NotEight: x != 8", {}],
    ["invariant Odd: x != 4 and 1 / (x - 7) < 2", { keepGoing: true }],
    ["invariant Odd: x != 7 and 1 / (x - 4) < 2", { keepGoing: true }],
  ])("gives the verdicts and shortest traces for %j with %j", (properties, options) => {
    const [reduced] = checkText(counter(properties), { ...options, reduce: [withoutJumps] }).checks;
    expect(reduced.reductions[0].status).toBe("used");
    expect(verdictsOf(reduced)).toEqual(verdictsOf(checkText(counter(properties), options).checks[0]));
    expect(reduced.omitted).toBeUndefined();
  });

  /** Checks a model, and stops the check as soon as its first search has ended. */
  function withoutSecondSearch(properties, options = {}) {
    const stop = new Int32Array(1);
    const partial = ({ machines }) => void (machines[0].end && (stop[0] = StopWord.Timeout));
    return runCheck(
      modelFromText(counter(properties)),
      { ...options, reduce: [withoutJumps] },
      createEngine({ workers: 1, maxMemory: 2 ** 30 }, stop),
      { progress() {}, partial },
    );
  }

  test("meets an error in a reachable that it has put off until after a witness", () => {
    const property = "reachable Three: x == 3 or 1 / (x - 7) == 5";
    const [whole] = checkText(counter(property), { reduce: [withoutJumps] }).checks;
    expect(verdictsOf(whole)).toEqual({ Three: "inconclusive", WellDefined: "violated in 1" });
    expect(verdictsOf(withoutSecondSearch(property).checks[0]).WellDefined).toBe("violated in 7");
  });

  test.each(["invariant", "step"])("meets an error that it has put off until after a violated %s", (kind) => {
    const property = `${kind} NotThree: x != 3 and 1 / (x - 7) != 5`;
    expect(verdictsOf(withoutSecondSearch(property, { keepGoing: true }).checks[0])).toEqual({
      NotThree: "violated in 3",
      WellDefined: "violated in 7",
    });
  });

  test("reports the cuts of the whole machine if the error that ended it lies beyond the nearest witness", () => {
    const text = counter(`reachable Seven: x == 7 or 1 / (x - 3) == 5
      bound Small: x < 9
      rule idle { require x == 9 }`);
    const [plain, reduced] = [false, [withoutJumps]].map((reduce) => checkText(text, { reduce }).checks[0]);
    expect(verdictsOf(reduced)).toEqual({ Seven: "holds in 1", WellDefined: "holds" });
    expect(reduced).toMatchObject({ complete: true, cuts: [{ name: "Small" }], neverFired: ["idle"] });
    expect(reduced.levels).toEqual(plain.levels);
  });

  test("leaves no long trace behind when the search starts again without it", () => {
    const refuted = {
      name: "partial-order",
      apply: (subject) => ({
        ...withoutJumps.apply(subject),
        assumption: { isRefutedByError: true, reason: "there is an error" },
      }),
    };
    const text = counter("reachable Three: x == 3\n invariant Defined: 1 / (x - 7) < 2");
    const [reduced] = checkText(text, { reduce: [refuted] }).checks;
    expect(verdictsOf(reduced)).toEqual(verdictsOf(checkText(text).checks[0]));
    expect(verdictsOf(reduced).Three).toBe("inconclusive");
  });

  test("keeps its own trace if the second search is stopped, and says so", () => {
    const result = withoutSecondSearch("invariant NotEight: x != 8");
    expect(verdictsOf(result.checks[0]).NotEight).toBe("violated in 8");
    expect(result.checks[0].omitted).toEqual(["shortest-traces"]);
    expect(renderResult(result, terminal(100))).toContain("there may be shorter ones");
  });
});

test("a search that starts again reports only its last levels, on any number of threads", async () => {
  const [plain] = (await check(RESTARTS, { keepGoing: true, symmetry: true })).checks;
  const [reduced] = (await check(RESTARTS, { keepGoing: true, reduce: true, workers: 2 })).checks;
  expect(verdictsOf(reduced)).toEqual(verdictsOf(plain));
  expect(reduced.levels).toEqual(plain.levels);
  expect(reduced.reductions).toContainEqual({
    name: "lossy-channels",
    status: "left-out",
    detail: "a loss might avoid an error",
  });
});

test("a search that is stopped after it has started again keeps the violation that it had found", () => {
  const text = readFileSync(RESTARTS, "utf8").replace(
    "reachable",
    "invariant Full: all(left(n) == 3 for n in Node)\nreachable",
  );
  const stop = new Int32Array(1);
  const partial = ({ machines: [{ levels, reductions }] }) => {
    if (reductions && levels.length === 0 && hasBegun) stop[0] = StopWord.Timeout;
    hasBegun ||= levels.length > 1;
  };
  let hasBegun = false;
  const engine = createEngine({ workers: 1, maxMemory: 2 ** 30 }, stop);
  const options = { reduce: true, keepGoing: true };
  const [stopped] = runCheck(modelFromText(text), options, engine, { progress() {}, partial }).checks;
  expect(stopped.stopped.reason).toBe("timeout");
  expect(verdictsOf(stopped)).toMatchObject({ Full: "violated in 1", Heard: "inconclusive" });
});

const ORDERED = `type P = symmetric 3
machine M {
  var seen: Set<P> = {}
  var order: Seq<P, 3> = []
  rule see(p: P) { seen += {p} }
  rule list { order := [p for p in seen] }
  invariant Few: size(order) <= size(seen)
}`;

test("symmetry stands aside for a model that --symmetry refuses", () => {
  expect(() => checkText(ORDERED, { symmetry: true })).toThrow();
  const result = checkText(ORDERED, { reduce: true, symmetry: true });
  expect(result.verdict).toBe("holds");
  expect(result.symmetry).toBeUndefined();
  expect(renderResult(result, terminal(100))).toContain("Not by symmetry: ");
});

test("a property of whole runs rules out every reduction", () => {
  const text = `type P = symmetric 3
  machine M {
    var seen: Set<P> = {}
    rule see(p: P) { seen += {p} }
    temporal Done: eventually size(seen) == 3
  }`;
  const result = checkText(text, { reduce: true });
  expect(result.checks[0].states).toBe(8);
  expect(renderResult(result, terminal(100))).toMatch(/Not by .*symmetry.*: 'Done' is about whole runs/);
});

test("a search that is cut short suggests --reduce, unless it had the flag", async () => {
  const args = ["mondex", "--only", "Between", "--set", "purses=4", "--max-memory", "16M"];
  expect((await mcheck(args)).stdout).toContain("With --reduce");
  expect(await mcheck([...args, "--reduce"])).toMatchObject({
    code: 3,
    stdout: expect.not.stringContaining("With --reduce"),
  });
});
