import { expect, test } from "vitest";
import { Interpreter } from "../../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../../helpers/models.js";
import { mutated, mutationsOf } from "../../../dist/commands/mutate/mutations.js";
import { checkText } from "../../helpers/engine.js";
import { compareBackEnds } from "../../random/compare.js";
import { referenceSearch } from "../../random/reference-search.js";
import { errorsOf } from "../syntax/support.js";

const machine = (members) => `
  type Problem = full
  machine M {
    var x: 0..3 = 0
    var y: 0..3 = 0
    var log: Seq<0..3, 4> = []
    var begun: Bool = false
    proc note(n: 0..3) { log += [n] }
    ${members}
  }`;

const once = (body, members = "") =>
  machine(`rule go { require not begun; begun := true; ${body} }\n${members}`);

/** The steps up to the end of the work, after which `claim` must hold. */
function stepsOf(body, claim, members = "") {
  const end = "begun and upcoming == none";
  const text = once(body, `${members}\nreachable End: ${end}; invariant Claim: ${end} implies ${claim}`);
  expect(compareBackEnds(text).verdicts).toMatchObject({ Claim: "holds", WellDefined: "holds" });
  const [check] = checkText(text, { property: ["End"] }).checks;
  const { trace } = check.properties.find(({ name }) => name === "End");
  return trace.steps.map(({ rule }) => rule).join(", ");
}

test("operands are evaluated when they are queued", () => {
  expect(stepsOf("stepwise { x := 1; y := x; note(x) }", "x == 1 and y == 0 and log == [0]")).toBe(
    "go, write x, write y, note",
  );
});

test("+= changes the value of its own step", () => {
  const body = "stepwise { x += 2; x -= 1; log += [1]; log += [2] }";
  expect(stepsOf(body, "x == 1 and log == [1, 2]")).toBe("go, add to x, take from x, add to log, add to log");
});

test("parts of a value can be written", () => {
  const members = "var m: Map<Bool, { a: 0..3, b: Seq<Int8, 1> }> = {true: { a: 0, b: [127] }}";
  const body =
    "stepwise { m[true].a := 2; m[true].b[0] += 1; m[false] := m[true]; m -= {true} ; m[false]!.a += 1 }";
  expect(stepsOf(body, "m == {false: { a: 1, b: [127] }}", members)).toBe(
    "go, write m[_].a, add to m[_].b[_], write m[_], take from m, add to m[_].a",
  );
});

test("loops and local vars run at once", () => {
  const body =
    "stepwise { var i: 0..3 = 0; while i < 2 upto 3 { note(i); i += 1 }; for k in [3] { note(k) } }";
  expect(stepsOf(body, "log == [0, 1, 3]")).toBe("go, note, note, note");
});

test("a proc's own steps go first, and it may queue itself", () => {
  const members = "proc down(n: 0..2) { if n > 0 { stepwise { down(n - 1); note(n) } } }";
  expect(stepsOf("stepwise { down(2); note(3) }", "log == [1, 2, 3]", members)).toBe(
    "go, down, down, down, note, note, note",
  );
});

test("blocks in a seq are joined, and those in parallel clash", () => {
  expect(stepsOf("seq { stepwise { note(1) }; stepwise { note(2) } }", "log == [1, 2]")).toBe(
    "go, note, note",
  );
  const { verdicts } = compareBackEnds(once("stepwise { note(1) }; stepwise { note(2) }"));
  expect(verdicts.WellDefined).toBe("violated in 1");
});

test("a throw abandons what remains", () => {
  const members = "proc try1(n: 0..1) { x += 1; if n == 1 { throw full } }";
  expect(stepsOf("stepwise { try1(0); try1(1); y := 1 }", "x == 2 and y == 0", members)).toBe(
    "go, try1, try1",
  );
});

test("init can queue", () => {
  expect(stepsOf("", "x == 2", "init { stepwise { x := 2 } }")).toBe("write x, go");
});

test("only an interrupting rule cuts in, and it sees the step that it abandons", () => {
  const text = once(
    "stepwise { x := 1; note(2); x := 0 }",
    `rule other { y := x }
     rule tear interrupts { require upcoming is note(?n); log := [n, n]; stepwise { x := 0 } }
     invariant Waits: y == 0
     invariant Abandons: size(log) <= 2
     reachable Torn: log == [2, 2] and x == 0`,
  );
  expect(compareBackEnds(text).verdicts).toMatchObject({
    Waits: "holds",
    Abandons: "holds",
    Torn: "holds in 4",
  });
});

test("the same steps are the same state, whichever statement queued them", () => {
  const text = machine("rule a { stepwise { x := 0 } }; rule b { stepwise { y := 0; x := 0 } }");
  expect(compareBackEnds(text).expanded).toHaveLength(3);
});

test("work that grows without end violates WellDefined", () => {
  const text = once("stepwise { more() }", "proc more { stepwise { for _ in 1..60 { more() } } }");
  expect(compareBackEnds(text).verdicts.WellDefined).toBe("violated in 3");
});

test("fairness on stepwise ends the work", () => {
  const verdict = (fairness) => {
    const members = `rule idle interrupts { require upcoming == none }; ${fairness}
      rule again interrupts { require upcoming is note(_); stepwise { note(1); x := 1 } }
      temporal Ends: always (upcoming != none implies eventually x == 1)`;
    const [{ properties }] = checkText(once("stepwise { note(1); x := 1 }", members)).checks;
    return properties.find(({ name }) => name === "Ends").verdict;
  };
  expect([verdict(""), verdict("fair Work: weak stepwise")]).toEqual(["violated", "holds"]);
});

test("a refinement passes on what remains, if both machines queue the same", () => {
  const base = "machine A { var n: 0..1 = 0; rule go { stepwise { n := 1 } } }";
  const refinement = "refinement R: forward to A { A.n := n } finally A.n == n";
  expect(compareBackEnds(`${base}\nmachine M extends A { ${refinement} }`).verdicts.R).toBe("holds");
  expect(errorsOf(`${base}\nmachine M { var n: 0..1 = 0; ${refinement} }`)).toEqual([
    expect.stringContaining("M does not queue the same"),
  ]);
});

test("mutation drops one queued statement, and leaves the order of steps alone", () => {
  const model = modelFromText("machine M { var x: 0..2 = 0; rule go { stepwise { x := 1; x := 2 } } }");
  const [core] = model.machines;
  const instance = instantiate(model, new Map());
  const states = ({ hooks }) => {
    const interpreter = new Interpreter(instance, mutated(core, hooks));
    return referenceSearch(interpreter, 100).expanded.length;
  };
  expect(mutationsOf(core).map((mutation) => [mutation.change, states(mutation)])).toEqual([
    ["drop x := 1", 4],
    ["drop x := 2", 4],
  ]);
});

test("an heir keeps a test for a call that it no longer queues", () => {
  const base = once("stepwise { note(1) }", "invariant I: upcoming is not note(_)");
  expect(errorsOf(`${base}\nmachine N extends M { override rule go { x := 1 } }`)).toEqual([]);
});

test("the new words are free for a model's own use", () => {
  const text =
    "machine M { var upcoming: 0..1 = 0; proc stepwise { upcoming := 1 }; rule interrupts { stepwise } }";
  expect(compareBackEnds(text).expanded).toHaveLength(2);
});

test.each([
  ["stepwise { forall n in 0..1 { note(n) } }", "'forall' cannot stand in 'stepwise'"],
  ["stepwise { throw full }", "put it in a proc"],
  ["stepwise { note(1, 2) }", "wrong-arity"],
  ["stepwise { note(true) }", "type-mismatch «true»"],
  ["stepwise { nose(1) }", "did you mean 'note'?"],
  ["stepwise { z := 1 }", "unknown-name «z»"],
  ["stepwise { x := true }", "type-mismatch «true»"],
  ["stepwise { begun += 1 }", "+="],
  ["stepwise { x.a := 1 }", "unknown-field «a»"],
  ["stepwise { other() }", "only a proc can be called"],
  ["stepwise { let n = get(); x := n }", "its result cannot be used"],
  ["stepwise { x := get() }", "its result cannot be used"],
  ["require upcoming == none", "'upcoming' needs a machine with a 'stepwise' block"],
])("%s is refused", (body, error) => {
  const text = once(body, "rule other { x := 1 }; proc get: Int { return 1 }");
  expect(errorsOf(text)).toEqual([expect.stringContaining(error)]);
});
