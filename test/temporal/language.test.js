import { describe, expect, test } from "vitest";
import { checkText } from "../helpers/engine.js";

const COUNTER = "var x: 0..3 = 0\nrule up() { require x < 3; x += 1 }";
const IDLING = `${COUNTER}\nrule idle() { skip }`;
const FLIPS = "var on(0..1): Bool = false\nrule flip(i: 0..1) { on(i) := not on(i) }";

function resultOf(members, formula, options) {
  return checkText(`machine M {\n${members}\ntemporal T: ${formula}\n}`, options).checks[0].properties[0];
}

function errorOf(members, formula) {
  try {
    return resultOf(members, formula);
  } catch (error) {
    return error.diagnostics
      .map(({ code, span }) => `${code} at ${span.source.text.slice(span.start, span.end)}`)
      .join("; ");
  }
}

describe("temporal properties", () => {
  test.each([
    [COUNTER, "eventually always x == 3", "holds"],
    [COUNTER, "x == 1 ~> x == 2", "holds"],
    [COUNTER, "x < 2 until x == 2 and next x == 1", "holds"],
    [COUNTER, "always(x == 3 implies next(x == 3))", "holds"],
    [COUNTER, "always all(x == n implies eventually x > n for n in 0..2)", "holds"],
    [COUNTER, "any(eventually always x == n for n in 0..2)", "violated"],
    [`${COUNTER}\ndef next(n: Int): Int = n + 1`, "always next(x) > x", "holds"],
    ["var next: Bool = true\nvar until: Bool = true", "always next until until", "holds"],
    [IDLING, "eventually x == 3", "violated"],
    [`fair F: weak up\n${IDLING}`, "eventually x == 3", "holds"],
    [`${IDLING}\nfair F: weak up, idle`, "eventually x == 3", "violated"],
    [`${IDLING}\nfair F: weak up, weak idle`, "AF x == 3", "holds"],
    [`${FLIPS}\nfair F: weak flip`, "always eventually on(1)", "violated"],
    [`${FLIPS}\nfair F: weak flip(i) for i in 0..1`, "always eventually on(i) for i in 0..1", "holds"],
    [
      "channel c: Queue<Bool, 1> lossy\ninit { send true on c }\nrule idle() { skip }\nfair F: weak lose c",
      "eventually size(c) == 0",
      "holds",
    ],
    [
      "var x: 0..40 = 0\nrule go(n: 0..40) { x := n }\nfair F: strong go(n) for n in 0..40",
      "always eventually x == 40",
      "holds",
    ],
  ])("verdict %#", (members, formula, verdict) => {
    expect(resultOf(members, formula).verdict).toBe(verdict);
  });

  test("atoms differ by their values, even if those print alike", () => {
    const held = "var held: Set<1..14> = 1..12\nrule add { require size(held) == 12; held += {13} }";
    const goals = "eventually held == goal for goal in {(1..12) + {13}, (1..12) + {14}}";
    expect(resultOf(held, goals).verdict).toBe("violated");
    const modes = `type Mode = none | read | write
      machine M {
        var m: Mode? = (let z: Mode? = none; z)
        rule r(x: Mode) { require x != Mode.none; m := x }
        temporal T: EF m == v for v in Mode?
      }`;
    expect(checkText(modes).checks[0].properties[0].verdict).toBe("violated");
  });

  test("fairness tells instances apart by their values", () => {
    const members = `var held: Set<1..14> = {}
      rule pick(goal: (13..14)?) { held := if goal is some(?n) then {n} else {} }
      fair F: weak pick(n) for n in 13..14`;
    expect(resultOf(members, "always eventually 14 in held").verdict).toBe("holds");
    expect(resultOf(members, "always eventually held == {}").verdict).toBe("violated");
  });

  test("a run stays in a state without steps", () => {
    const { trace } = resultOf(COUNTER, "always eventually x == 0");
    expect([trace.steps.length, trace.loop]).toEqual([3, 3]);
  });

  test("a loop shows the instances that make it fair", () => {
    const { trace } = resultOf(
      "rule spin(i: 0..1) { skip }\nfair F: weak spin(i) for i in 0..1",
      "eventually false",
    );
    expect(trace.steps.slice(trace.loop).map(({ args }) => args.i)).toEqual([0, 1]);
  });

  test("CTL leads to the state where the inner formula fails", () => {
    const { trace } = resultOf(COUNTER, "AG EF x == 1");
    expect([trace.steps.length, trace.loop]).toEqual([2, undefined]);
  });

  test("--depth refutes by a loop among expanded states", () => {
    expect(resultOf(IDLING, "eventually x == 3", { depth: 1 }).verdict).toBe("violated");
  });

  test.each([
    [COUNTER, "eventually x == 1", { depth: 2 }, /depth 2/],
    [COUNTER, "EF x == 1", { depth: 2 }, /depth 2/],
    [`${COUNTER}\nbound B: x < 2`, "always x < 2", {}, /cuts every step/],
    [`${COUNTER}\nbound B: x < 2`, "AG x < 2", {}, /cuts every step/],
    [COUNTER, "always 6 / (3 - x) > 0", {}, /division by zero/],
    [COUNTER, "always x == n for n in 0..3 if n > 3", {}, /no values/],
    ["var x: 0..1 = 0\nrule up() { x += 1 }", "always x < 2", {}, /./],
  ])("inconclusive %#", (members, formula, options, reason) => {
    expect(resultOf(members, formula, options)).toMatchObject({
      verdict: "inconclusive",
      reason: expect.stringMatching(reason),
    });
  });

  test.each([
    [COUNTER, "always EF x == 0", "mixed-logics at EF x == 0"],
    [COUNTER, "x == 0", "not-temporal at x == 0"],
    [COUNTER, "always x == 0 implies eventually x == 1", "unclear-formula at implies"],
    [COUNTER, "always (eventually x == 0) == true", "misplaced-operator at eventually x == 0"],
    [COUNTER, "AU(x == 0)", "wrong-arity at AU(x == 0)"],
    [COUNTER, "eventually x == n for n in 0..x", "not-allowed-here at x"],
    [COUNTER, "eventually x == n for n in 0..1000000000", "too-large at eventually x == n"],
    [`${COUNTER}\nfair F: weak down`, "always true", "unknown-name at down"],
    [`${FLIPS}\nfair F: weak flip(0, 1)`, "always true", "wrong-arity at flip"],
    [`${FLIPS}\nfair F: weak flip(i) for i in 0..2`, "always true", "out-of-range at i"],
  ])("refusal %#", (members, formula, error) => {
    expect(errorOf(members, formula)).toBe(error);
  });
});
