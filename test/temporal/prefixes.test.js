import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { asm, checkAsm } from "../asm/asmetal/support.js";
import { folderWith } from "../helpers/cli.js";
import { checkText, verdictsOf, testHere } from "../helpers/engine.js";

/** The clock never lets a loop close. */
const lamp = (formula, more = "") => `machine Lamp {
  var lit: Bool = false
  var clock: Int = 0
  rule toggle { lit := not lit; clock += 1 }
  temporal T: ${formula}
  ${more}
}`;
const LIT_ONCE = "always (lit implies always (not lit implies always not lit))";

describe("a finite prefix", () => {
  test.each([
    [LIT_ONCE, 6, "violated in 3"],
    [LIT_ONCE, 3, "violated in 3"],
    [LIT_ONCE, 2, "inconclusive"],
    ["always not lit", 6, "violated in 1"],
    ["always lit", 0, "violated in 0"],
    ["always clock != n for n in {5, 4} + {2}", 6, "violated in 2"],
    ["(always clock < 5) and (always clock < 2)", 6, "violated in 2"],
    ["clock < 2 until clock == 4", 6, "violated in 2"],
    ["not eventually clock == 4", 6, "violated in 4"],
    ["next next lit", 6, "violated in 2"],
    ["eventually clock < 0", 6, "inconclusive"],
    ["(AG clock < 5) and (AG clock < 2)", 6, "violated in 2"],
    ["AG clock != 6 - n for n in 1..4", 6, "violated in 2"],
    ["AG not lit", 6, "violated in 1"],
    ["AG (lit implies AX lit)", 2, "violated in 2"],
    ["AG (lit implies AX lit)", 1, "inconclusive"],
    ["AU(clock < 2, clock == 4)", 6, "violated in 2"],
    ["EG not lit", 6, "violated in 0"],
    ["EF clock == 9", 6, "inconclusive"],
    ["AG EF clock == 0", 6, "inconclusive"],
    ["AF clock == 9", 6, "inconclusive"],
    ["always 6 / (3 - clock) > 0", 3, "inconclusive"],
  ])("against %s to depth %i: %s", (formula, depth, verdict) => {
    for (const more of ["", "fair F: strong toggle"])
      expect(verdictsOf(checkText(lamp(formula, more), { depth }).checks[0]).T).toBe(verdict);
  });

  test.each(["always clock < 3", "AG clock < 3"])("refutes %s where a bound ends every run", (formula) => {
    const verdictUpTo = (most) =>
      verdictsOf(checkText(lamp(formula, `bound B: clock <= ${most}`)).checks[0]).T;
    expect([2, 3].map(verdictUpTo)).toEqual(["inconclusive", "violated in 3"]);
  });

  test("meets an expect line with its own length, or with that of a lasso", () => {
    const file = join(folderWith({}), "m.mcheck");
    const lines = [1, 2, 3].map((steps) => `expect M.T violated in ${steps} steps`);
    const counter =
      "machine M { var x: 0..3 = 0; rule up { require x < 3; x += 1 }; temporal T: always x < 1 }";
    writeFileSync(file, [counter, ...lines].join("\n"));
    const { entries } = testHere(file);
    expect(entries.map(({ result }) => result.status)).toEqual(["passed", "failed", "passed"]);
  });
});

describe("in AsmetaL, a finite prefix", () => {
  const resultOf = (definitions) =>
    checkAsm(
      asm(
        "controlled n: Integer monitored go: Boolean",
        `${definitions} main rule r_Main = if go then n := n + 1 endif`,
        "function n = 0",
      ),
      { depth: 4 },
    ).checks[0].properties[0];

  test.each([
    ["LTLSPEC g(n < 2)", 2],
    ["LTLSPEC g(n = 2 implies y(n = 0))", 2],
    ["LTLSPEC g(n = 1 implies x(n = 1))", 2],
    ["CTLSPEC ag(n < 4)", 4],
  ])("refutes %s", (spec, steps) => {
    const { verdict, trace } = resultOf(spec);
    expect([verdict, trace.steps.length, trace.loop]).toEqual(["violated", steps, undefined]);
  });

  test.each(["JUSTICE n = 0 LTLSPEC g(n < 2)", "JUSTICE n = 0 CTLSPEC ag(n < 2)"])(
    "is no counterexample unless a fair run follows it: %s",
    (definitions) => expect(resultOf(definitions).verdict).toBe("inconclusive"),
  );
});

describe("a replay of a finite prefix", () => {
  const replay = (then, today) => {
    const saved = parseTraces(JSON.stringify(checkText(then, { depth: 6 })), "t");
    const [{ outcome, trace }] = replayTraces(modelFromText(today), saved).replays;
    expect(trace.loop).toBeUndefined();
    return outcome;
  };

  test.each([LIT_ONCE, "AG clock < 3"])("judges %s on today's model", (formula) => {
    const model = lamp(formula);
    expect(replay(model, model)).toBe("violated");
    expect(replay(model, lamp(formula, "bound B: clock < 9\nfair F: weak toggle"))).toBe("violated");
    expect(replay(model, model.replace("toggle {", "toggle { require clock < 2;"))).toBe("departs");
    expect(replay(model, model.replace("not lit; clock += 1", "true"))).toBe("completes");
  });

  test("finds it in a saved lasso whose loop does not close", () => {
    const looping = lamp("eventually always not lit").replace("; clock += 1", "");
    expect(replay(looping, lamp("always not lit"))).toBe("violated");
  });
});
