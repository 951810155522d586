import { describe, expect, test } from "vitest";
import { ModelError } from "../../../dist/asm/core/source.js";
import { machineOf, outcomesOf, summary } from "./support.js";

const STATE = `
  var x: 0..5 = 1
  var y: 0..5 = 2
  var s: Set<0..3> = {1}
  var b: Bag<0..3, 3> = {1, 1}
  var q: Seq<0..3, 2> = [0, 1]
  var p: Point = Point { x: 0, y: 0 }
  var o: Point? = none
  var m: Map<0..1, 0..3> = {0: 1}
  proc bump(by: Int) { x += by }`;
const DECLARATIONS = "type Point = { x: 0..3, y: 0..3 }";
const failed = (text) => expect.stringMatching(new RegExp(`^failed: .*${text}`));
const run = (body) => outcomesOf(`${STATE}\nrule r { ${body} }`, DECLARATIONS);

describe("updates", () => {
  test.each([
    ["x := y; y := x", "x=2 y=1"],
    ["x := 3; x := y + 1", "x=3"],
    ["x := 3; x := 4", failed("x is set to both 3 and 4")],
    ["x += 9; x -= 8; bump(1)", "x=3"],
    ["x := 2; x += 1", failed("both set with := and changed")],
    ["s += {2}; s -= {1, 2}; s += {3}", "s={2, 3}"],
    ["b -= {1}; b += {2}; b += {2}", "b={1, 2, 2}"],
    ["b += {2, 2}", failed("its size 4 is over the capacity 3")],
    ["x := 6", failed("x cannot become 6: 6 is outside 0..5")],
    ["p.x := 1; p.y += 2; q[1] := 3", "q=[0, 3] p={ x: 1, y: 2 }"],
    ["p := Point { x: 1, y: 2 }; p.x += 1", "p={ x: 1, y: 2 }"],
    ["p := Point { x: 1, y: 2 }; p.y := 0", failed("p.y becomes 0, but p becomes")],
    ["q := [1]; q[1] := 1", failed("updates clash")],
    ["m[0] := none; m[1] := 3", "m={1: 3}"],
    ["o!.x := 1", failed("o is none")],
    ["q[2] := 1", failed("the index 2")],
    ["x += 9007199254740991; x += 9007199254740991; x -= 9007199254740991; x -= 9007199254740990", "x=2"],
    ["skip", ""],
  ])("%s", (body, outcome) => {
    expect(run(body)).toEqual([outcome]);
  });
});

describe("seq", () => {
  test.each([
    ["seq { x := y; y := x + 1 }", ["x=2 y=3"]],
    ["seq { x := 3; skip }; y := x", ["x=3 y=1"]],
    ["seq { x += 1; x += x }; x += 1", ["x=5"]],
    ["seq { x := 1; x += 1 }; x += 1", [failed("clash")]],
    ["seq { s += {2}; s -= {1, 2} }; s += {2}", ["s={2}"]],
    ["seq { p.x := 1; p.x += 1 }; p.y := 3", ["p={ x: 2, y: 3 }"]],
    ["seq { o := Point { x: 0, y: 0 }; o!.x := 2 }", ["o={ x: 2, y: 0 }"]],
    ["seq { x := 9; x := 2 }", [failed("9 is outside")]],
    ["seq { x := 9; require x < 9 }", []],
    ["seq { if true { x := 3; x := 4 }; require x == 1 }", [failed("clash")]],
    ["seq { choose n in 2..3; x := n; y := x }", ["x=2", "x=3 y=3"]],
  ])("%s", (body, outcomes) => {
    expect(run(body)).toEqual(outcomes);
  });
});

describe("choices and guards", () => {
  test.each([
    ["choose n in 0..5 with n > 3; x := n", ["x=4", "x=5"]],
    ["x := 0; choose n in 1..0", []],
    ["choose n in s with n > 1 { x := n } else { x := 0 }", ["x=0"]],
    ["x := 0; if y == 2 { require false }", []],
    ["x := 0; if y == 3 { require false }", ["x=0"]],
    ["forall i in 0..1 { choose n in 2..3; q[i] := n }", ["q=[2, 2]", "q=[2, 3]", "q=[3, 2]", "q=[3, 3]"]],
    ["forall i in 0..2 with i != 1 { x += i }", ["x=3"]],
    ["forall i in 0..1 { require i == 0 }", []],
    ["forall i in 1..20000 { x += i % 2 * 2 - 1 }; y := 0", ["y=0"]],
    ["match o { none => { x := 0 }, some(?v) => { x := v.x } }", ["x=0"]],
    ["require m[0] is some(?v); y := v", ["y=1"]],
  ])("%s", (body, outcomes) => {
    expect(run(body)).toEqual(outcomes);
  });

  test("arguments come in value order", () => {
    const rule = "rule r(a: 0..2, c: 0..2) { require a != 1 and c > a; x := a; y := c }";
    expect(outcomesOf(`${STATE}\n${rule}`, DECLARATIONS)).toEqual(["x=0 y=1", "x=0"]);
  });

  test("an early error fails every tuple, although a later conjunct is false", () => {
    const rule = "rule r(a: 0..1, c: 0..1) { require 1 / a == 1 and false }";
    expect(outcomesOf(`${STATE}\n${rule}`, DECLARATIONS)).toEqual([failed("zero"), failed("zero")]);
  });

  test("the first of astronomically many steps comes at once", () => {
    const interpreter = machineOf(`
      var x: 0..5 = 0
      rule r(a: 0..3, c: Set<0..99>) { require a == 3; choose t in subsets(0..99); x := a + size(t) }`);
    const [first] = interpreter.steps(interpreter.initial());
    expect(summary(interpreter, interpreter.initial(), first)).toBe("x=3");
  });
});

describe("errors", () => {
  test.each([
    ["let z = 1 / 0; require false", [failed("zero")]],
    ["require false; let z = 1 / 0", []],
    ["assert x == 0; require false", [failed("assertion")]],
    ["x := 9; y := 1; y := 3; require false", []],
    ["choose n in 0..1; x := 2 / n", [failed("zero"), "x=2"]],
    ["forall i in 0..1 with 1 / (1 - i) == 1 { require false }", []],
    ["forall i in 0..1 with 1 / (1 - i) == 1 { skip }", [failed("zero")]],
  ])("%s", (body, outcomes) => {
    expect(run(body)).toEqual(outcomes);
  });
});

describe("bounds and enabled", () => {
  const counter = "var x: 0..5 = 0\nrule r(n: 1..3) { x := n }\n";

  test("the first false bound cuts, and an error in one fails the step", () => {
    const outcomes = outcomesOf(`${counter}bound Odd: x != 2\nbound Sane: 1 / ((x - 2) * (x - 3)) >= 0`);
    expect(outcomes).toEqual(["x=1", "cut: bound Odd", failed("zero")]);
  });

  test.each([
    ["rule r { require x == 1 }", false],
    ["rule r { x := 1 }\nbound Zero: x == 0", true],
    ["rule r { x := 9 }", true],
    ["channel c: Queue<Bool, 1>\nrule r { send true on c; send true on c }", false],
  ])("enabled with %j is %s", (members, expected) => {
    const interpreter = machineOf(`var x: 0..5 = 0\n${members}\ninvariant Live: enabled`);
    expect(interpreter.evaluate(interpreter.machine.properties[0].condition, interpreter.initial())).toBe(
      expected,
    );
  });
});

describe("start states", () => {
  function starts(members) {
    const interpreter = machineOf(members);
    return Array.from(interpreter.starts(), (outcome) =>
      summary(interpreter, interpreter.initial(), outcome),
    );
  }

  test("an initial value may read a later variable", () => {
    const interpreter = machineOf("var a: Int = c(1) + 1\nvar c(i: 0..1): Int = 10 * i");
    expect(interpreter.initial().toArray()).toEqual([11, 0, 10]);
  });

  test("init chooses, and bounds apply", () => {
    const outcomes = starts("var x: 0..3 = 0\ninit { choose n in 2..4; x := n }\nbound Small: x < 3");
    expect(outcomes).toEqual(["x=2", "cut: bound Small", failed("4 is outside")]);
  });

  test("nothing is lost after init", () => {
    expect(starts("channel c: LossyReplay<Bool>\ninit { send true on c }")).toEqual(["c={true}"]);
  });

  test.each([
    ["var x(i: 0..4): 0..3 = i", "x(4) cannot start as 4: 4 is outside 0..3"],
    ["var x: 0..3 = 0\nvar y: 0..3 = 1 / x", "division by zero"],
    ["var x(0..1000000, 0..1000000): Bool = false", "past 65,536 locations"],
  ])("%j is a mistake in the model", (members, message) => {
    expect(() => starts(members)).toThrow(ModelError);
    expect(() => starts(members)).toThrow(message);
  });
});
