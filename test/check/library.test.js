import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { folderWith, mcheck } from "../helpers/cli.js";
import { checkText, verdictsOf } from "../helpers/engine.js";

const file = (text) => join(folderWith({ "m.mcheck": text }), "m.mcheck");

const COUNTER = `machine M {
  var n: 0..5 = 0
  rule up() { require n < 5; n += 1 }
  invariant Small: n < 3
  invariant Tiny: n < 2
  invariant Natural: n >= 0
  step Grows: n > old(n)
  reachable Four: n == 4
  reachable Nine: n == 9
}`;

describe("verdicts", () => {
  test("a violation ends the search with its level, and leaves the rest undecided", () => {
    const [machine] = checkText(COUNTER).checks;
    expect(machine).toMatchObject({ states: 3, depth: 2, complete: false, stopped: { reason: "violation" } });
    expect(verdictsOf(machine)).toEqual({
      Small: "inconclusive",
      Tiny: "violated in 2",
      Natural: "inconclusive",
      Grows: "inconclusive",
      Four: "inconclusive",
      Nine: "inconclusive",
      WellDefined: "inconclusive",
    });
  });

  test("keepGoing decides each property", () => {
    const [machine] = checkText(COUNTER, { keepGoing: true }).checks;
    expect(machine).toMatchObject({ states: 6, depth: 5, complete: true });
    expect(verdictsOf(machine)).toEqual({
      Small: "violated in 3",
      Tiny: "violated in 2",
      Natural: "holds",
      Grows: "holds",
      Four: "holds in 4",
      Nine: "violated",
      WellDefined: "holds",
    });
  });

  test("the states at the depth asked for are checked, but not expanded", () => {
    const at = (depth) => checkText(COUNTER, { depth, property: ["Tiny"] });
    expect([0, 1, 2].map((depth) => at(depth).verdict)).toEqual(["holds", "holds", "violated"]);
    expect(at(1).checks[0]).toMatchObject({ levels: [1, 1], complete: false });
  });

  test("a property whose evaluation is an error never holds", () => {
    const text = "machine M { var n: 0..1 = 1; rule down() { n := 0 }; invariant Odd: 1 / n == 1 }";
    expect(verdictsOf(checkText(text, { keepGoing: true }).checks[0])).toEqual({
      Odd: "inconclusive",
      WellDefined: "violated in 1",
    });
  });

  test("the result names what cut a step, and the rules that never fired", () => {
    const text = `machine M {
      var n: 0..9 = 0
      channel c: Queue<Bool, 1>
      rule up() { n += 1 }
      rule post() { send true on c }
      rule never() { require n > 5 }
      bound Few: n <= 2
      bound Loose: n <= 8
      invariant Ok: true
    }`;
    const [{ cuts, neverFired, states }] = checkText(text).checks;
    expect({ cuts: cuts.map(({ name }) => name).sort(), neverFired, states }).toEqual({
      cuts: ["Few", "c"],
      neverFired: ["never"],
      states: 6,
    });
  });

  test("a search can be 200,000 levels deep", () => {
    const text =
      "machine M { var n: Int = 0; rule up() { require n < 200000; n += 1 }; invariant Ok: n >= 0 }";
    expect(checkText(text).checks[0]).toMatchObject({ states: 200_001, complete: true, verdict: "holds" });
  });
});

describe("check", () => {
  test.each([
    [{ depth: -1 }, /'depth' must be/],
    [{ workers: 0 }, /'workers' must be/],
    [{ dept: 3 }, /unknown option 'dept'/],
    [{ only: "Between" }, /'only' must be an array/],
    [{ set: [] }, /'set' must be/],
    [{ set: { purses: [] } }, /it takes an integer/],
  ])("refuses the options %j", async (options, message) => {
    expect(await check("mondex", options)).toMatchObject({
      verdict: "error",
      errors: [{ message: expect.stringMatching(message) }],
    });
  });

  test("ends when its signal does, and keeps what it has decided", async () => {
    const model = file(`machine M {
      var n: Int = 0
      rule up() { require n == 0; n := 1 }
      rule spin(a: 0..999999999, b: 0..999999999) { require n == 1 and a + b == a * b + 2 }
      invariant Zero: n == 0
      invariant Natural: n >= 0
    }`);
    const controller = new AbortController();
    const onProgress = ({ seconds }) => seconds > 1 && controller.abort();
    const [machine] = (await check(model, { keepGoing: true, signal: controller.signal, onProgress })).checks;
    expect(machine.stopped.reason).toBe("interrupt");
    expect(verdictsOf(machine)).toMatchObject({ Zero: "violated in 1", Natural: "inconclusive" });
  });

  test("a collection past the limit is inconclusive", async () => {
    const model = file("machine M { var n: 0..40 = 40; invariant Many: size({subsets(1..n)}) == 1 }");
    expect((await check(model)).checks[0]).toMatchObject({
      verdict: "inconclusive",
      stopped: { reason: "limit" },
    });
  });

  test.each(["data instanceof MessagePort", "data.request"])(
    "a thread that dies (%s) is inconclusive",
    async (field) => {
      const saboteur = `const { workerData: data } = require("node:worker_threads"); if (data && ${field}) process.exit(1);`;
      const nodeArgs = ["--require", join(folderWith({ "die.cjs": saboteur }), "die.cjs")];
      const args = ["mondex", "--only", "Between", "--set", "maxSeq=3", "--workers", "2", "--json"];
      const { code, stdout, stderr } = await mcheck(args, { nodeArgs });
      expect({ code, verdict: JSON.parse(stdout).verdict }).toEqual({ code: 3, verdict: "inconclusive" });
      expect(stdout).toContain("a worker thread died");
      expect(stderr).not.toMatch(/\n\s+at /);
    },
  );
});

test("null stands for no options, and a path that cannot be one is an error", async () => {
  const model = file(COUNTER);
  expect((await check(model, null)).verdict).toBe("violated");
  expect((await check(model, { checkpoint: "a\0b" })).errors).toMatchObject([{ code: "storage" }]);
});
