import { describe, expect, test } from "vitest";
import { traceFile } from "../../dist/cli/trace-out.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { renderResult } from "../../dist/report/text/result.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { checkText } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";

const COUNTER = "var x: 0..3 = 0\nrule up { require x < 3; x += 1 }";
const CHOOSING = "var x: 0..1 = 0\nrule r { choose v in 0..1; x := v }\nfair F: weak r";
const RING = `type P = a | b | c
  var holder: P = a
  rule pass(p: P) { require p == holder; holder := if p == a then b else if p == b then c else a }
  rule idle { skip }`;
const RISING = "var x: Int = 0\nrule up { x += 1 }\nrule idle { skip }\nbound Few: x <= 2";
const SETTING = "var n: 0..2 = 0\nrule set(v: 0..2) { n := v }";

const modelOf = (members, formula) => `machine M {\n${members}\ntemporal T: ${formula}\n}`;
const checked = (members, formula, options) =>
  checkText(modelOf(members, formula), { keepGoing: true, ...options });
const resultOf = (...model) => checked(...model).checks[0].properties.find(({ name }) => name === "T");

/** The verdict, with the codes of its caveats. */
function verdictOf(...model) {
  const { verdict, caveats = [] } = resultOf(...model);
  return [verdict, ...caveats.map(({ code }) => code)].join(", ");
}

function errorOf(...model) {
  try {
    return verdictOf(...model);
  } catch ({ diagnostics }) {
    return diagnostics
      .map(({ code, span }) => `${code} at ${span.source.text.slice(span.start, span.end)}`)
      .join("; ");
  }
}

describe("stuttering", () => {
  const EMITS = "event did(Bool)\nrule r { emit did(true) }\nfair F: weak r";
  const UNBOUNDED = "var x: Int = 0\nrule up { x += 1 }\nbound Few: x <= 2";

  test.each([
    ["a run may stand still for ever", COUNTER, "eventually x == 3", "holds", "violated"],
    ["unless fairness forbids it", `${COUNTER}\nfair F: weak up`, "eventually x == 3", "holds", "holds"],
    ["and for a while even so", `${COUNTER}\nfair F: strong up`, "next x == 1", "holds", "violated"],
    ["which CTL sees too", `${COUNTER}\nfair F: weak up`, "AG EX not fired up", "violated", "holds"],
    ["a step that changes nothing is not taken", CHOOSING, "eventually x == 1", "violated", "holds"],
    ["nor does it fire", RING, "always not fired idle", "violated", "holds"],
    ["nor is it enabled", RING, "always enabled idle", "holds", "violated"],
    ["but it is no deadlock", "rule idle { skip }", "always enabled", "holds", "holds"],
    [
      "two rules that make one change are each given their turn",
      "var x: Bool = false\nrule a { x := not x }\nrule b { x := not x }\nfair F: weak a, weak b",
      "always eventually fired a and always eventually fired b and always not (fired a and fired b)",
      "holds",
      "holds",
    ],
    ["a repeated event is no change", EMITS, "always eventually fired r", "holds", "violated"],
    [
      "even if an injective agreement counts it",
      `${EMITS}\nagreement A: injective did(?b) after did(b)`,
      "always eventually fired r",
      "inconclusive",
      "violated",
    ],
    [
      "what only a step property sees is no change",
      `${RING}\nstep S: fired idle implies unchanged`,
      "always not fired idle",
      "violated",
      "holds",
    ],
    [
      "taking a fresh value is a change",
      "type N = fresh 2\nrule r { fresh n: N }",
      "always not fired r",
      "violated",
      "violated",
    ],
    [
      "so is what the attacker learns",
      "type K = private k\nchannel net: Hostile<K>\nrule r { send k on net }\nfair F: weak r",
      "eventually fired r and eventually always not enabled r",
      "violated",
      "holds",
    ],
    [
      "and a step of a queue",
      "var x: Bool = false\nrule r { stepwise { x := false; x := false } }\nfair F: weak r, weak stepwise",
      "always eventually fired stepwise",
      "holds",
      "holds",
    ],
    [
      "no run stands still where a step that is cut is due",
      `${UNBOUNDED}\nfair F: weak up`,
      "eventually x == 5",
      "inconclusive",
      "inconclusive",
    ],
    ["but it may where none is due", UNBOUNDED, "eventually x == 5", "inconclusive", "violated"],
    ["standing still hides no cut", UNBOUNDED, "always x < 5", "inconclusive", "inconclusive"],
    [
      "nor an error",
      "var x: 0..1 = 0\nrule up { x += 1 }\nfair F: weak up",
      "eventually x == 2",
      "inconclusive",
      "inconclusive",
    ],
  ])("%s", (_, members, formula, without, stuttering) => {
    expect([verdictOf(members, formula), verdictOf(`stuttering\n${members}`, formula)]).toEqual([
      without,
      stuttering,
    ]);
  });

  test("no run stands still where a step beyond --depth is due", () => {
    const members = `stuttering\n${COUNTER}\nfair F: weak up`;
    expect(verdictOf(members, "eventually x == 3", { depth: 2 })).toBe("inconclusive");
  });

  test("is inherited from any base, and is no reserved word", () => {
    const text = `machine A { var stuttering: Bool = false; rule r { stuttering := true } }
      machine B { stuttering }
      machine C extends A { temporal T: eventually stuttering }
      machine D extends C, B { }
      check C, D`;
    expect(checkText(text).checks.map(({ properties }) => properties[0].verdict)).toEqual([
      "holds",
      "violated",
    ]);
  });

  describe("a counterexample", () => {
    const FAIR = "fair F: weak up";
    const members = `stuttering\n${COUNTER}\nrule last { require x == 3; x := 0 }\n${FAIR}`;
    const textOf = (result) => renderResult(result, { columns: 120, color: false });
    const replayed = (result, text) =>
      replayTraces(modelFromText(text), parseTraces(traceFile("t.itf.json", result), "t")).replays[0];

    test("says that the run stands still for ever", () => {
      const formula = "always eventually x == 0";
      const result = checked(members, formula);
      const { trace, failure } = result.checks[0].properties[0];
      expect(trace).toMatchObject({ loop: 3, standsStill: true });
      for (const text of [failure.message, textOf(result), traceFile("t.html", result)])
        expect(text).toContain("then it stands still for ever");
      expect(replayed(result, modelOf(members, formula)).trace.standsStill).toBe(true);
      expect(replayed(result, modelOf(`${members}, last`, formula)).outcome).toBe("completes");
      expect(replayed(result, modelOf(members.replace("stuttering", ""), formula)).outcome).toBe("completes");
    });

    test("has the pauses that it needs", () => {
      const formula = "always (x == 2 implies next x == 3)";
      const result = checked(members, formula);
      expect(result.checks[0].properties[0].trace.pauses).toEqual([2]);
      expect(textOf(result)).toContain("it stands still for 1 step");
      expect(replayed(result, modelOf(members, formula)).outcome).toBe("violated");
      expect(replayed(result, modelOf(members.replace("stuttering", ""), formula)).outcome).toBe("completes");
      expect(resultOf(`${members}, last`, "eventually always x == 0").trace.pauses).toBeUndefined();
    });

    test("is refused if a pause lies outside it", () => {
      const saved = JSON.stringify(checked(members, "next x == 1")).replace('"pauses":[0]', '"pauses":[1]');
      expect(() => parseTraces(saved, "t")).toThrow(/pauses/);
    });
  });
});

describe("'fired' and 'enabled' in a formula", () => {
  test.each([
    [COUNTER, "always (fired up implies x > 0)", "holds"],
    [COUNTER, "not fired up and next fired up", "holds"],
    [COUNTER, "eventually always not fired up", "holds"],
    [COUNTER, "always (enabled up implies eventually fired up)", "holds"],
    [RING, "always (enabled pass implies eventually fired pass)", "violated"],
    [RING, "always (enabled pass(p) iff holder == p) for p in P", "holds"],
    [RING, "always (enabled pass(?p) implies holder == p)", "holds"],
    [RING, "AG (enabled pass(p) implies EX fired pass(p)) for p in P", "holds"],
    [RING, "always (fired pass implies fired pass(holder))", "holds"],
    [RING, "always (fired pass(a | b) implies holder != a)", "holds"],
    [SETTING, "always (fired set(?v) implies n == v)", "holds"],
    [SETTING, "always not (fired set(?v) and v > 1)", "violated"],
    [SETTING, "fired set(?v) and v > 0 leadsto n == v", "holds"],
    [SETTING, "always (fired set(?v) implies next not fired set(v))", "violated"],
    [
      "var n: 0..1 = 0\nrule put(m: (0..1, Bool)) { n := (let (v, _) = m; v) }",
      "always (fired put((?v, _)) implies n == v)",
      "holds",
    ],
    [
      "channel c: Queue<Bool, 1> lossy\ninit { send true on c }",
      "enabled lose c and eventually fired lose c",
      "holds",
    ],
    ["var x: Bool = false\nrule on { x := true }", "eventually fired on", "holds"],
    ["var enabled: Bool = true\nvar fired: Bool = true", "enabled until fired", "holds"],
    ["var enabled: Set<Bool> = {true}", "always any(b for b in enabled with b)", "holds"],
    ["const enabled = 1\nparam n = enabled proved where n > 0", "always n == 1", "holds"],
    ["var fired: Set<Bool> = {true}", "always any(b for b in fired with b)", "holds"],
    [
      RISING,
      "((eventually always enabled up) implies always eventually fired up) implies eventually x == 5",
      "inconclusive",
    ],
    [
      RISING,
      "((eventually always enabled up) iff always eventually fired up) implies eventually x == -1",
      "inconclusive",
    ],
    [RISING, "(always (enabled up iff next fired up)) implies eventually x == -1", "inconclusive"],
    [RISING, "AG (enabled up implies EX fired up)", "inconclusive"],
    [RISING, "EF (enabled up and not EX fired up)", "inconclusive"],
    [
      `${COUNTER}\nchannel c: Queue<Bool, 1>\ninit { send true on c }\nrule put { send true on c }`,
      "AG (enabled up implies EX (fired up and x == 1))",
      "violated",
    ],
    [RISING, "AG (enabled up implies AX fired up)", "violated"],
  ])("verdict %#", (members, formula, verdict) => {
    expect(verdictOf(members, formula)).toBe(verdict);
  });

  test("add no state", () => {
    const statesWith = (formula) => checked(SETTING, formula).checks[0].states;
    expect(statesWith("always (fired set(?v) implies enabled set(v))")).toBe(statesWith("always true"));
  });

  test.each([
    [COUNTER, "eventually fired down", "unknown-name at down"],
    [COUNTER, "eventually enabled up(1)", "wrong-arity at up"],
    [SETTING, "eventually fired set(true)", "type-mismatch at true"],
    [SETTING, "eventually fired set(v + 1) for v in 0..2", "out-of-range at v + 1"],
    [SETTING, "eventually fired set(n | 0)", "not-allowed-here at n"],
    [SETTING, "always (fired set(?v) or n == v)", "unknown-name at v"],
    [COUNTER, "always (if enabled up then x < 3 else true)", "misplaced-operator at enabled up"],
    [COUNTER, "always (if fired up then x > 0 else true)", "not-allowed-here at fired up"],
    [`${COUNTER}\ninvariant I: enabled up`, "always true", "misplaced-operator at enabled up"],
    ["rule r(v: 0..1_000_000_000) { require false }", "eventually fired r(1)", "too-large at r"],
    [
      "rule r(v: 0..1_000_000_000) { require false }",
      "eventually fired r(1 | 2)",
      "too-large at fired r(1 | 2)",
    ],
  ])("error %#", (members, formula, error) => {
    expect(errorOf(members, formula)).toBe(error);
  });
});

describe("an argument of 'fair' that reads the state", () => {
  test("is evaluated in the state that the step leaves", () => {
    expect(verdictOf(`${RING}\nfair F: weak pass(holder)`, "always eventually holder == c")).toBe("holds");
    const cycling = `${SETTING}\nfair F: weak set((n + 1) % 3)`;
    expect(verdictOf(cycling, "always eventually n > 0")).toBe("holds");
    expect(verdictOf(cycling, "always eventually n == 2")).toBe("violated");
    expect(verdictOf(`${SETTING}\nfair F: weak set(n)`, "eventually n > 0")).toBe("violated");
  });

  test("may read a static", () => {
    const members = `${SETTING}\nstatic goal: 0..2\nfair F: weak set(goal)`;
    expect(verdictOf(members, "always eventually n == goal")).toBe("holds");
  });

  test.each([
    ["n + 1", /3 is outside/],
    ["2 / n", /zero/],
  ])("gives no pass if %s has an error", (argument, reason) => {
    expect(resultOf(`${SETTING}\nfair F: weak set(${argument})`, "always true")).toMatchObject({
      verdict: "inconclusive",
      reason: expect.stringMatching(reason),
    });
  });
});
