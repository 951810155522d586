import { expect, test } from "vitest";
import { checkText, verdictsOf } from "../../helpers/engine.js";
import { outcomesOf } from "../interpret/support.js";

const TYPES = `
  type Failure = denied | index(0..3)
  type Node = symmetric 2`;

const STATE = `
  var x: 0..9 = 0
  var y: 0..9 = 0
  var list: Seq<0..3, 3> = [3, 1, 2]
  proc fail(i: Int) { throw index(i) }
  proc find(v: Int): Int {
    for i in 0..2 { if list[i] == v { return i } }
    throw denied
  }
  proc take(): Int { x += 1; return x }
  proc total(n: Int): Int { seq { var s = 0; for i in 1..n { s += i }; return s } }
  proc early() { if x == 0 { return }; x := 9 }
  proc wrap(n: Int): Int8 { return n }
  rule double(n: 0..1): Int { y += 1; return 2 * n }`;

test.each([
  ["x := 1; throw denied; y := 1", ["x=1"]],
  ["x := 1; throw(denied); require false", ["x=1"]],
  ["require false; throw denied", []],
  ["seq { x := 1; fail(2); x := 2 }; y := 1", ["x=1"]],
  [
    "try { seq { x := 1; fail(2) } } catch denied { x := 9 } catch index(?i) { x := x + i }; y := 1",
    ["x=3 y=1"],
  ],
  ["try { x := 1; throw denied } catch index(_) { x := 2 }; y := 1", ["x=1"]],
  ["try { try { fail(1) } catch ?e { x := 1; throw e } } catch index(1) { y := x }", ["x=1 y=1"]],
  ["try { x := 1 } catch denied { y := 1 }", ["x=1"]],
  ["try { x := 1 } catch _ { y := 1 }", ["x=1"]],
  ["try { return } catch _ { y := 1 }; x := 1", [""]],
  ["x := find(2)", ["x=2"]],
  ["y := 1; x := find(0)", ["y=1"]],
  ["let a = take(); y := a + x + 1", ["x=1 y=1"]],
  ["seq { let a = take(); let b = take(); y := a + b + x }", ["x=2 y=3"]],
  ["take(); y := 1", ["x=1 y=1"]],
  ["x := total(2); y := total(3)", ["x=3 y=6"]],
  ["forall i in 1..2 { x += total(i) }", ["x=4"]],
  ["early(); y := 1", ["y=1"]],
  ["let n = wrap(257); x := n", ["x=1"]],
  ["x := double(3); double(0)", ["x=6 y=2"]],
  ["for v in [2, 1, 2] { x := 2 * x - x + v; y := x }", ["x=5 y=5"]],
  ["for i in 1..2, j in i..2 with x < 3 { x += j }", ["x=3"]],
  ["for _ in 1..2 { choose d in 1..2; x := 2 * x + d }", ["x=3", "x=4", "x=5", "x=6"]],
  ["for i in 1..2 { var n = 0; n += i; x += n }", ["x=3"]],
  ["while x < 3 upto 3 { x += 1 }", ["x=3"]],
  ["while x < 3 upto 2 { x += 1 }", [expect.stringMatching(/^failed: .*2 rounds/)]],
  ["seq { var o: 0..3? = 2; while o is some(?n) upto 1 { x := n; o := none } }", ["x=2"]],
  ["seq { var i: 0..1 = 1; i += 1 }", [expect.stringMatching(/^failed: .*\bi\b/)]],
  ["seq { var b: Int8 = 127; b += 1; x := b + 129 }", ["x=1"]],
  ["seq { var s: Seq<0..3, 3> = list; s[0] := 0; x := sum(s) }", ["x=3"]],
  [
    "choose a in Node, b in Node with a != b; seq { var n = a; n := b; if n == b { x := 1 } }",
    ["x=1", "x=1"],
  ],
])("%s", (body, expected) => {
  expect(outcomesOf(`${STATE}\nrule r { ${body} }`, TYPES)).toEqual(expected);
});

test("a model may use the new words as names", () => {
  const members = `
    var thrown: 0..9 = 0
    var fired: 0..9 = 0
    var while: 0..9 = 0
    var catch: 0..9 = 0
    def unchanged = 2
    proc throw(n: Int) { thrown := n }
    proc return { fired := fired div 1 + unchanged }
    proc try { while := 3 }
    rule r { throw(1); return; try; catch := 4 }`;
  expect(outcomesOf(members)).toEqual(["thrown=1 fired=2 while=3 catch=4"]);
});

const checksOf = (text, options) => checkText(text, { keepGoing: true, ...options }).checks;

const ACCOUNT = `${TYPES}
  machine Account {
    step Clean: thrown != none implies unchanged
    var balance(Node): 0..2 = 0
    rule credit(n: Node, v: 1..2): 0..2 {
      if balance(n) + v > 2 { throw denied }
      balance(n) += v
      return balance(n) + v
    }
    rule idle { }
    step Adds: fired credit(?n, ?v) and thrown == none implies balance(n) == old(balance(n)) + v
    step Idles: fired idle implies unchanged and thrown == none
    step NeverDenied: thrown is not denied
    step NeverTwo: not fired credit(_, 2)
    step Moves: not unchanged
  }`;

test.each([
  [{}, 9],
  [{ symmetry: true }, 6],
])("step properties see what a step threw and fired, and no state keeps it (%o)", (options, states) => {
  const [machine] = checksOf(ACCOUNT, options);
  expect(verdictsOf(machine)).toEqual({
    Clean: "holds",
    Adds: "holds",
    Idles: "holds",
    NeverDenied: "violated in 2",
    NeverTwo: "violated in 1",
    Moves: "violated in 1",
    WellDefined: "holds",
  });
  expect(machine.states).toBe(states);
});

test("an heir's properties speak of its own rules and vars", () => {
  const machines = checksOf(`${ACCOUNT}
    machine Counting extends Account {
      var tries: 0..1 = 0
      override rule credit(n: Node, v: 1..2) { tries := 1; throw index(v) }
    }
    machine Silent extends Account { override rule credit(n: Node, v: 1..2) { } }
    check Counting, Silent`);
  expect(machines.map(verdictsOf)).toMatchObject([
    { Clean: "violated in 1", Adds: "holds", NeverDenied: "holds" },
    { Clean: "holds", Adds: "violated in 1", NeverDenied: "holds" },
  ]);
});

test("a step that throws uses up the fresh values that it took", () => {
  const [machine] = checksOf(`${TYPES}
    type Nonce = fresh 2
    machine M {
      var seen: Set<Nonce> = {}
      rule r { fresh n: Nonce; assert n not in seen; seen += {n}; throw denied; require false }
    }`);
  expect([machine.states, verdictsOf(machine).WellDefined]).toEqual([3, "holds"]);
});

test("machines with exceptions, results and local vars can refine each other", () => {
  const [machine] = checksOf(`${TYPES}
    machine A {
      var n: 0..2 = 0
      rule up: Int { seq { var m = n + 1; if m > 2 { throw denied }; n := m; return m } }
    }
    machine B extends A { refinement R: forward to A { A.n := n } finally A.n == n }
    check B`);
  expect(verdictsOf(machine).R).toBe("holds");
});

test("a proc and a variant of one name are told apart by their arguments", () => {
  const { checks } = checkText(`type Array = own | buffer
    machine M {
      var a: Array = own
      var same: Bool = false
      proc buffer(n: 0..1): Bool { return n == 1 }
      rule r { a := buffer; let answer = buffer(1); same := answer }
      reachable Both: same and a != own
    }`);
  expect(verdictsOf(checks[0]).Both).toBe("holds in 1");
});
