import { describe, expect, test } from "vitest";
import { checkText } from "../../helpers/engine.js";
import { compareBackEnds } from "../../random/compare.js";
import { randomModel } from "../../random/generate.js";
import { confirmFinding } from "../../../dist/trace/explain/confirm.js";
import { machineOf, pathsOf } from "../../asm/interpret/support.js";

const DISAGREE = "internal error: the interpreter and the compiled engine disagree";

/** Replays the first path on which the interpreter confirms a finding about the machine's first property. */
function find(members, finding, declarations = "") {
  const interpreter = machineOf(members, declarations);
  const [property] = interpreter.machine.properties;
  for (const path of pathsOf(interpreter)) {
    try {
      const result = confirmFinding(interpreter, path, {
        ...finding,
        ...(finding.at !== "rule" && { property }),
      });
      expect(JSON.parse(JSON.stringify(result))).toStrictEqual(result);
      return result;
    } catch (error) {
      if (!error.message.startsWith(DISAGREE)) throw error;
    }
  }
  throw new Error("no path has this finding");
}

const valuesOf = ({ values }) => Object.fromEntries(values.map(({ text, value }) => [text, value]));

describe("a trace", () => {
  test("tells who did what, and what changed", () => {
    const { trace, failure } = find(
      `var got(P): Note? = none
       channel post: Queue<Note, 1>
       rule write(p: P) by p { choose n in 1..2; send note(p, n) on post }
       rule read(p: P) by p { receive note(?from, ?n) on post; require from != p; got(p) := note(from, n) }
       reachable Read: any(got(p) != none for p in P)`,
      { kind: "state" },
      "type P = symmetric 2\ntype Note = blank | note(P, 1..2)",
    );
    const note = { tag: "note", args: ["P1", 1] };
    const message = { channel: "post", args: [], message: note };
    expect(failure).toBeUndefined();
    expect(trace.initial).toEqual(["P1", "P2"].map((p) => ({ var: "got", args: [p], value: null })));
    expect(trace.steps).toMatchObject([
      { rule: "write", by: "P1", args: { p: "P1" }, choices: { n: 1 }, sent: [message], changes: [] },
      {
        rule: "read",
        by: "P2",
        choices: { from: "P1", n: 1 },
        received: [message],
        changes: [{ var: "got", args: ["P2"], from: null, to: note }],
      },
    ]);
    expect(trace.types[trace.steps[0].types.args.p]).toEqual({ kind: "symmetric", name: "P", size: 2 });
    expect(trace.variables[1].channel).toBe("queue");
    expect(trace.types[trace.variables[1].type]).toMatchObject({ kind: "union", name: "Note" });
  });

  test("writes every kind of value as JSON", () => {
    const { trace } = find(
      `var r: R = R { __proto__: true }
       var t: (Bool, Seq<0..2, 2>) = (true, [2, 1])
       var m: Map<0..1, Set<0..2>> = {1: {2, 0}}
       var o: (Bool?)? = some(none)
       reachable Start: true`,
      { kind: "state" },
      "type R = { __proto__: Bool }",
    );
    expect(JSON.stringify(trace.initial.map(({ value }) => value))).toBe(
      '[{"__proto__":true},[true,[2,1]],[[1,[0,2]]],{"tag":"some","args":[null]}]',
    );
  });

  test("numbers a name that is bound again, and has no actor if that is an error", () => {
    const { trace } = find(
      "var x: 0..9 = 0\nrule r(k: 0..0) by 1 / k { forall i in 1..2 { choose n in i..i; x += n } }\ninvariant I: x == 0",
      { kind: "state" },
    );
    expect(trace.steps[0]).toMatchObject({ by: null, choices: { n: 1, "n#2": 2 } });
  });

  test("prefers a step that loses nothing", () => {
    const { trace } = find(
      `var x: 0..1 = 0\nchannel c: LossyReplay<Bool>
       rule r(quiet: Bool) { x := 1; if not quiet { send true on c } }
       reachable Silent: x == 1 and true not in c`,
      { kind: "state" },
    );
    expect(trace.steps).toMatchObject([{ args: { quiet: true }, lost: [] }]);
  });

  test.each([
    ["LossyReplay<Bool>", [undefined]],
    ["Queue<Bool, 1> lossy", [undefined, "lose"]],
  ])("shows what %s loses", (type, disturbances) => {
    const { trace } = find(
      `var x: 0..1 = 0\nchannel c: ${type}\nrule r { x := 1; send true on c }\nreachable Gone: x == 1 and true not in c`,
      { kind: "state" },
    );
    expect(trace.steps.map((step) => step.disturbance)).toEqual(disturbances);
    expect(trace.steps.at(-1).lost).toEqual([{ channel: "c", args: [], message: true }]);
  });

  test("shows what the attacker knows, learns and forges", () => {
    const { trace } = find(
      `var sum: 0..3 = 0
       channel c: Hostile<1..2> via m => enc(shared, m)
       channel keys: Hostile<Key>
       knows Own: {own}
       rule tell { require sum == 0; send 1 on c }
       rule first { require sum == 0; receive 1 on c; sum := 1; send shared on keys }
       rule second { require sum == 1; receive 2 on c; sum := 3 }
       invariant Small: sum < 3`,
      { kind: "state" },
      "type Key = private shared | own",
    );
    const [tell, first, second] = trace.steps;
    const cipher = (n) => ({ tag: "enc", args: ["shared", n] });
    expect(trace.known).toMatchObject([{ value: "own" }]);
    expect(tell).toMatchObject({ sent: [{ wire: { value: cipher(1) } }], learnt: [{ value: cipher(1) }] });
    expect(first.received[0].forged).toBeUndefined();
    expect(first.sent).toEqual([{ channel: "keys", args: [], message: "shared" }]);
    expect(first.learnt).toMatchObject([{ value: "shared" }]);
    expect(second.received).toMatchObject([{ message: 2, forged: true, wire: { value: cipher(2) } }]);
  });
});

describe("blame", () => {
  const STATE = `
    var cash(i: 0..1): -3..3 = 3 - 4 * i
    var mode: Mode = busy(2)
    var seen: Set<0..3> = {1}
    var lit: Bool = false
    channel ether: Replay<Mode>
    channel pipe: Queue<Mode, 1>
    channel air: Hostile<Mode> via m => enc(shared, m)
    knows Own: {own}
    def solvent(k: 0..1): Bool = k >= 0 and cash(k) >= 0`;
  const DECLARATIONS = "const total = 4\ntype Mode = idle | busy(0..3)\ntype Key = private shared | own";
  const busy = { tag: "busy", args: [2] };

  test.each([
    ["cash(0) + 0 * size(seen) == total", null, "3 + 0 * 1 is not 4", { "cash(0)": 3, total: 4, seen: [1] }],
    ["all(cash(i) >= 0 for i in 0..1)", "cash(i) >= 0", "-1 is less than 0", { i: 1, "cash(i)": -1 }],
    ["all(solvent(i) for i in 0..1)", "cash(k) >= 0", "-1 is less than 0", { i: 1, k: 1 }],
    ["not lit and (mode is busy(?n) implies n < 2)", "n < 2", "2 is not less than 2", { n: 2 }],
    [
      "(let n = cash(1); if n > 0 then true else n in seen)",
      "n in seen",
      "-1 is not in seen",
      { n: -1, seen: [1] },
    ],
    ["match mode { idle => true, busy(?n) => n == 0 }", "n == 0", "2 is not 0", { n: 2 }],
    ["mode in ether", null, "busy(2) is not in ether", { mode: busy }],
    ["mode in pipe", null, "busy(2) is not in pipe", { mode: busy }],
    ["mode in air", null, "busy(2) is not in air", { mode: busy }],
    ["size(seen) not in seen", null, "1 is in seen", { seen: [1] }],
    ["mode is idle", null, "busy(2) does not match idle", { mode: busy }],
    ["cash(0) != 3", null, "cash(0) is 3", { "cash(0)": 3 }],
    ["lit iff cash(0) > 0", null, "lit is false, but cash(0) > 0 is true", { lit: false }],
    ["not (cash(0) == 3 and solvent(0))", null, "cash(0) is 3 and solvent(0) is true", { "cash(0)": 3 }],
    ["lit or mode == idle", null, "lit is false; and mode is busy(2), not idle", { mode: busy }],
    ["any(n > 1 for n in seen)", null, "n > 1 is false in every case", { seen: [1] }],
    ["not any(cash(i) < 0 for i in 0..1)", null, "cash(i) is -1, which is less than 0", { i: 1 }],
    ["cash(0) == 3 implies false", null, "cash(0) is 3", {}],
    ["enabled", null, "no rule can fire", {}],
    ["not derivable(own)", null, "the attacker can derive own", {}],
  ])("%s", (condition, clause, message, values) => {
    const { failure } = find(`${STATE}\ninvariant I: ${condition}`, { kind: "state" }, DECLARATIONS);
    expect(failure).toMatchObject({ clause: clause ?? condition, message });
    expect(valuesOf(failure)).toMatchObject(values);
    for (const { text } of failure.values) expect(`${condition} ${STATE}`).toContain(text);
  });

  test.each([
    ["cash(0) + size(seen) - cash(1) == total", ["cash(0)", "size(seen)", "seen", "cash(1)", "total"]],
    ["all(cash(i) + cash(i) * i > 0 for i in 0..1)", ["i", "cash(i)"]],
  ])("lists each term of %s once, in order, and no subtotal", (condition, texts) => {
    const { failure } = find(`${STATE}\ninvariant I: ${condition}`, { kind: "state" }, DECLARATIONS);
    expect(failure.values.map(({ text }) => text)).toEqual(texts);
  });

  test("shows nothing of how a hostile channel is stored", () => {
    const members = "channel air(0..1): Hostile<Key>\ninvariant I: all(own in air(i) for i in 0..1)";
    const { failure } = find(members, { kind: "state" }, DECLARATIONS);
    expect(valuesOf(failure)).toEqual({ i: 0 });
  });
});

describe("findings", () => {
  const COUNTER = "var x: 0..2 = 0\nrule up(n: 0..1) { x += n }";

  test("a step property ends with the step that breaks it", () => {
    const { trace, failure } = find(`${COUNTER}\nstep Still: x <= old(x)`, { kind: "step" });
    expect(trace.steps).toMatchObject([{ args: { n: 1 } }]);
    expect(failure.message).toBe("1 is greater than 0");
    expect(valuesOf(failure)).toEqual({ x: 1, "old(x)": 0 });
  });

  test("a rule's error ends with a failed step", () => {
    const { trace, failure } = find(COUNTER, { kind: "error", at: "rule" });
    expect(trace.steps).toHaveLength(3);
    expect(trace.steps[2]).toMatchObject({ failed: true, args: { n: 1 }, changes: [] });
    expect(failure).toMatchObject({ clause: "x += n", message: "x cannot become 3: 3 is outside 0..2" });
    expect(failure.values).toMatchObject([{ text: "n", value: 1 }]);
  });

  test("a failed assertion is blamed as an invariant is", () => {
    const { failure } = find("var x: 0..2 = 0\nrule r { assert x == 0 and x > 1 }", {
      kind: "error",
      at: "rule",
    });
    expect(failure).toMatchObject({
      clause: "x > 1",
      message: "the assertion fails: 0 is not greater than 1",
    });
  });

  test("an error in a property names its operands", () => {
    const inState = find(`${COUNTER}\ninvariant I: 1 / (1 - x) > 0`, { kind: "error", at: "state" });
    expect(inState.failure.clause).toBe("1 / (1 - x)");
    expect(valuesOf(inState.failure)).toEqual({ x: 1 });
    const onStep = find(`${COUNTER}\nstep S: 1 / (x - old(x) - 1) < 0`, { kind: "error", at: "step" });
    expect(onStep.trace.steps).toMatchObject([{ args: { n: 1 } }]);
  });

  test("an error in init is a trace of no steps", () => {
    const interpreter = machineOf("var x: 0..2 = 1\ninit { x := 7 }");
    const { trace, failure } = confirmFinding(
      interpreter,
      { states: [], rules: [] },
      { kind: "error", at: "init" },
    );
    expect(trace).toMatchObject({ initial: [{ var: "x", value: 1 }], steps: [] });
    expect(failure.position).toMatchObject({ line: 4, column: 8 });
  });

  test.each([
    ["totality", "{ require x == 0; A.n := 0 }", [[0], []], undefined, "no state of A is related"],
    ["initialisation", "{ choose k in 0..1; A.n := k }", [[0, 1]], 1, "A cannot start"],
    ["correctness", "{ choose k in {0, 2 * x}; A.n := k }", [[0], [0, 2]], 1, "A cannot match the last step"],
    ["finalisation", "{ A.n := 0 } finally A.n == x", [[0], [0]], undefined, "'finally': 0 is not 1"],
  ])("a failure of %s shows the abstract states", (obligation, relation, related, offending, message) => {
    const { failure } = find(
      `${COUNTER}\nrefinement R: backward to A ${relation}`,
      { kind: "obligation", obligation },
      "machine A {\nvar n: 0..4 = 0\nrule up { n += 1 }\n}",
    );
    expect(failure.message).toContain(message);
    expect(failure.abstract.offending).toBe(offending);
    expect(failure.abstract.related.map((states) => states.map(([{ value }]) => value))).toEqual(related);
  });

  test("a column shows the appended step's state too", () => {
    const interpreter = machineOf(`${COUNTER}\nstep Still: x == old(x)\ncolumn count: x`);
    const finding = { kind: "step", property: interpreter.machine.properties[0] };
    const { trace } = confirmFinding(interpreter, { states: [interpreter.initial()], rules: [] }, finding);
    expect(trace.columns[0].parts[0].values.map(({ value }) => value)).toEqual([0, 1]);
  });

  test("a path or a finding that the interpreter cannot confirm is an internal error", () => {
    const interpreter = machineOf(`${COUNTER}\ninvariant I: x < 2`);
    const { rules, properties } = interpreter.machine;
    const attempt = (...values) => {
      const states = values.map((value) => interpreter.initial().set(0, value));
      const path = { states, rules: states.slice(1).map(() => rules[0]) };
      return () => confirmFinding(interpreter, path, { kind: "state", property: properties[0] });
    };
    expect(attempt(0, 1, 2)).not.toThrow();
    for (const values of [
      [1, 2],
      [0, 2],
      [0, 1],
    ])
      expect(attempt(...values)).toThrow(DISAGREE);
  });
});

test("a clause is explained although one of its parts needs a name whose value has an error", () => {
  const [{ properties }] = checkText(`machine M {
    var x: 0..1 = 0
    var s: Seq<Bool, 2> = []
    rule r() { x := 1 }
    invariant I: s[(let y = 1 / x; size([y + x]))]
  }`).checks;
  expect(properties.at(-1).failure.message).toBe("division by zero: 1 / 0");
});

test.each([135, 281])("the counterexamples of the random model %i are explained", (seed) => {
  expect(compareBackEnds(randomModel(seed).text, 600).levels.length).toBeGreaterThan(0);
});
