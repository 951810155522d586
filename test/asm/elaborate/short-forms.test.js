// `either`, named fields, whole vars and the `choose` expression.
import { describe, expect, test } from "vitest";
import { checkText, verdictsOf } from "../../helpers/engine.js";
import { modelFromText } from "../../helpers/models.js";
import { outcomesOf } from "../interpret/support.js";

const TYPES = `
  type Msg = vote(term: 0..3, ok: Bool) | ask(term: 0..3) | ping
  type Odd = twice(a: Bool, a: Bool) | part(Bool, b: 0..1) | other(b: Bool)
  type One = one(n: 0..3)
  type Fault = fault(code: 0..3, hard: Bool)
  def total(m: Map<Bool, Int>): Int = sum(values(m))`;

const STATE = `
  var x: 0..9 = 0
  var y: 0..9 = 0
  var m: Msg = vote(2, true)
  var f(b: Bool): 0..9 = if b then 2 else 1
  var g(Bool): 0..9 = 0
  var low(0..1): Bool = false
  var high(0..2): Bool = false
  var grid(Bool, 0..0): 0..1 = 0
  event seen(term: 0..3, ok: Bool)
  proc bump { either { x += 1 } or { x += 2 } }`;

const outcomes = (body) => outcomesOf(`${STATE}\nrule r { ${body} }`, TYPES);
const steps = (rows) =>
  test.each(rows)("%s", (body, ...expected) => expect(outcomes(body)).toEqual(expected));

function refusalOf(body) {
  try {
    modelFromText(`${TYPES}\nmachine M {${STATE}\nrule r { ${body} }\n}`);
  } catch (error) {
    return error.diagnostics.map(({ message }) => message).join("\n");
  }
  return undefined;
}
const refusals = (rows) =>
  test.each(rows)("refuses %s", (body, message) => expect(refusalOf(body)).toBe(message));

describe("either", () => {
  steps([
    ["either { x := 1 } or { y := 1 } or { }", "x=1", "y=1", ""],
    ["either { require false; x := 1 }\nor { y := 1 }", "y=1"],
    ["either { require false } or { choose a in {} }"],
    ["either { assert false } or { y := 1 }", "failed: the assertion fails", "y=1"],
    ["seq { bump; bump }", "x=2", "x=3", "x=3", "x=4"],
    ["forall b in Bool { either { g(b) := 1 } or { require b } }", "g(false)=1 g(true)=1", "g(false)=1"],
    ["try { either { throw fault(1, true) } or { y := 1 } } catch _ { x := 1 }", "x=1", "y=1"],
    ["let branch = 7; either { x := branch } or { y := branch }", "x=7", "y=7"],
    ["if x > 0 { skip } else either { x := 1 } or { x := 2 }", "x=1", "x=2"],
  ]);
  refusals([
    ["either { x := 1 }", "expected 'or', found '}'"],
    ["either { x := 1 } or x := 2", "expected '{', found 'x'"],
    ["either { let a = 1 } or { }; x := a", "unknown name 'a'"],
  ]);

  test("is still a name", () => {
    const members = "var x = 0\nvar y = 0\nproc either { x := 1 }\nrule r {\neither\n{ y := 1 }\n}";
    expect(outcomesOf(members)).toEqual(["x=1 y=1"]);
  });

  test("a trace names the branch, in init and in stepwise too", () => {
    const [{ properties }] = checkText(`machine M {
      var x: 0..9 = 0
      init { either { x := 1 } or { x := 2 } }
      rule r { stepwise { either { x := 0 } or { x := 1 } or { x := x + 5 } } }
      invariant Small: x < 7
    }`).checks;
    const { steps } = properties[0].trace;
    expect(steps.map(({ rule, choices }) => [rule, choices])).toEqual([
      ["r", { branch: 3 }],
      ["write x", { "new value": 7 }],
    ]);
  });
});

describe("named fields", () => {
  steps([
    ["m := vote(ok: false, term: 1)", "m=vote(term: 1, ok: false)"],
    ["let term = 3; m := Msg.vote(term, ok: true)", "m=vote(term: 3, ok: true)"],
    ["require m is vote(?term, ...); x := term", "x=2"],
    ["require m is vote(ok: false, ...)"],
    ["require m is vote(ok: ?b, term: (if b then 2 else 0)); x := 1", "x=1"],
    ["match m { vote(...) => x := m.term, _ => y := 1 }", "x=2"],
    ["for vote(term: ?t, ...) in [m, ask(1), vote(3, false)] { x += t }", "x=5"],
    ["try { throw fault(hard: true, code: 3) } catch fault(?code, ...) { x := code }", "x=3"],
    ["emit seen(ok: true, term: 1)", "seen={seen(term: 1, ok: true)}"],
    ["x := ask(term: 3).term + one(1).n + one(2).0", "x=6"],
    ["let p = ping; x := p.term", "failed: p is a variant that has no field 'term'"],
    ["require part(true, 1) is part(b: 1, ...) and twice(true, false) is twice(_, false); x := 1", "x=1"],
  ]);
  refusals([
    ["m := vote(term: 1)", "the field 'ok' of 'vote' is missing"],
    ["m := vote(term: 1, okay: true)", "'vote' has no field 'okay'"],
    ["m := vote(1, ok: true)", "this field needs its name, since they are not given in order"],
    ["m := vote(term: 1, ...)", "only a pattern can leave fields open"],
    ["require m is vote(term: ?t)", "the field 'ok' of 'vote' is missing"],
    ["require m is vote(?t, ...)", "'vote' has no field 't'"],
    [
      "match m { vote(ok: ?b, term: (if b then 1 else 0)) => skip, _ => skip }",
      "this name is bound by a later field",
    ],
    ["x := total(m: f)", "only a variant or an event takes its arguments by name"],
    ["require twice(true, true).a", "Odd has no field 'a'"],
    ["require other(true).b", "the field 'b' is Int in 'part', but Bool in 'other'"],
    ["m.term := 1", "cannot update a field of a union that has several variants"],
  ]);

  test("the attacker fills the fields that a pattern leaves open", () => {
    const [check] = checkText(
      `type Key = private key
      type Msg = order(n: 0..1, auth: Key) | hello(n: 0..1, loud: Bool)
      machine M {
        channel net: Hostile<Msg>
        event asked(n: 0..1, loud: Bool)
        event heard(n: 0..1)
        var obeyed = false
        rule obey { receive order(n: 1, ...) on net; obeyed := true }
        rule ask { emit asked(n: 0, loud: true) }
        rule hear { receive hello(?n, ...) on net; emit heard(n) }
        invariant Safe: not obeyed
        agreement Asked: heard(n: ?k) after asked(n: k, ...)
      }`,
      { keepGoing: true },
    ).checks;
    expect(verdictsOf(check)).toMatchObject({ Safe: "holds", Asked: "violated in 1" });
  });

  test("the names of an event's fields do not matter to a refinement", () => {
    const { checks } = checkText(`
      machine A { event e(a: Bool)\n rule r { emit e(true) } }
      machine C { event e(b: Bool)\n rule r { emit e(b: true) }
        refinement R: forward to A { A.e := e } finally A.e == e }`);
    expect(verdictsOf(checks[1]).R).toBe("holds");
  });
});

describe("a whole var", () => {
  const badKeys = (text, name) => `failed: the keys of ${text} are not just the arguments of ${name}`;
  steps([
    ["g := f; f := g", "f(false)=0 f(true)=0 g(false)=1 g(true)=2"],
    ["x := total(f)", "x=3"],
    ["let h = f; x := h[true]!", "x=2"],
    ["require f != g and f == {false: 1, true: 2} and {b: 0 for b in Bool} == g; x := 1", "x=1"],
    ["require f == {true: 2}"],
    ["require low == {0: false, 1: false, 2: false}"],
    ["require low == high or high == low or low == {n: false for n in 0..2}"],
    ["g := {true: 5, false: 0}", "g(true)=5"],
    ["grid := {(b, n): 1 for b in Bool, n: 0..0}", "grid(false, 0)=1 grid(true, 0)=1"],
    ["g := {true: 5}", badKeys("{true: 5}", "g")],
    ["low := high", badKeys("high", "low")],
    ["high := low", badKeys("low", "high")],
    ["seq { g := f; require g == f; g(true) := 0 }", "g(false)=1"],
  ]);
  refusals([
    ["x := f", "'f' takes 1 argument, but has none here"],
    ["require f + 1 == 2", "'f' takes 1 argument, but has none here"],
    ["require 1 in low", "'low' takes 1 argument, but has none here"],
    ["f += g", "'f' takes 1 argument, but has none here"],
    ["f[true] := 1", "the arguments of 'f' go in parentheses"],
    ["f := 0", "expected Map<Bool, Int>, found Int"],
  ]);

  test.each([
    ["var f(0..2): 0..1 = 0", "f(1) := 1", "holds"],
    ["var f(0..2): 0..1 = 0", "f(2) := 1", "violated in 1"],
    ["var x = 9\ndef f(n: Int): 0..1 = if n == x then 1 else 0", "x := 1", "holds"],
    ["var x = 9\ndef f(n: Int): 0..1 = if n == x then 1 else 0", "x := 2", "violated in 1"],
  ])("in an interface, has the interface's locations: %s; %s", (members, body, verdict) => {
    const { checks } = checkText(
      `machine Interface {
        var f(0..1): 0..1 = 0
        rule set requires f == {0: 0, 1: 0} ensures 1 in values(f) and f != old(f) { f(0) := 1 }
      }
      machine M {
        ${members}
        rule set { ${body} }
        refinement Subtype: implements Interface
      }`,
      { keepGoing: true },
    );
    expect(verdictsOf(checks.at(-1))).toMatchObject({ Subtype: verdict, WellDefined: "holds" });
  });

  test("may be overridden by a def", () => {
    const { checks } = checkText(
      `
      machine Base { static start(Bool): 0..1\n var f(Bool): 0..1 = 0\n rule reset { f := start } }
      machine M extends Base {
        override def start(b: Bool): 0..1 = if b then 1 else 0
        invariant Reached: f == {false: 0, true: 0} or f == {false: 0, true: 1}
        invariant Never: start != f
      }`,
      { keepGoing: true },
    );
    expect(verdictsOf(checks.at(-1))).toMatchObject({ Reached: "holds", Never: "violated in 1" });
  });

  test("a failed comparison names a location that differs", () => {
    const [{ properties }] = checkText(`machine M {
      var x(Bool, 0..1): 0..2 = 0
      rule r { x(true, 0) := 2 }
      step Kept: old(x) == x
    }`).checks;
    expect(properties[0].failure.message).toBe(
      "old(x) == x is false: at (true, 0), one side has 0 and the other 2",
    );
  });

  test.each([false, true])("in properties, contracts, relations and stepwise (symmetry: %s)", (symmetry) => {
    const { checks } = checkText(
      `param n = 2
      type Node = symmetric 2
      machine Spec {
        var x(Node, 0..n - 1): Int = 0
        rule set(p: Node) { x(p, 0) := 1 }
      }
      machine M {
        var x(Node, 0..n - 1): Int = 0
        var y(Node, 0..n - 1): Int = 0
        rule set(p: Node) ensures y == old(y) { x(p, 0) := 1 }
        rule copy { stepwise { y := x } }
        step Kept: not fired set implies old(x) == x
        step Never: old(y) == y
        refinement Body: forward to Spec { Spec.x := x } finally Spec.x == x
        refinement Where: forward to Spec where x == Spec.x finally Spec.x == y
      }`,
      { keepGoing: true, symmetry },
    );
    expect(verdictsOf(checks[1])).toEqual({
      "set.ensures": "holds",
      Kept: "holds",
      Never: "violated in 3",
      Body: "holds",
      Where: "violated in 1",
      WellDefined: "holds",
    });
  });
});

describe("the choose expression", () => {
  steps([
    ["x := choose n in 1..3 with n * n == 4", "x=2"],
    ["x := choose n in [4, 4]", "x=4"],
    ["x := choose n in 1..3 with n > 3", "failed: no member of 1..3 fits"],
    ["x := choose n in 1..3 with n > 1 else 9", "failed: several members of 1..3 fit, such as 2 and 3"],
    ["x := choose n in 1..3 with n > 3 else 9", "x=9"],
    ["require (choose n in 1..3 with n > 3 else none) == none; x := 1", "x=1"],
    ["m := choose ask(?term) in {m, ask(1), ask(3)} with term > 1", "m=ask(3)"],
    ["x := (choose (k, v) in f with k).1", "x=2"],
    ["x := if y == 0 then choose n in {3} else 4", "x=3"],
    ["m := vote(term: choose n in {1}, ok: true)", "m=vote(term: 1, ok: true)"],
  ]);
  refusals([
    ["x := choose n in 1..3 where n == 1", "expected 'with', found 'where'"],
    ["x := choose n in 3", "expected a collection or a type, found Int"],
    ["x := choose n in {1} else n", "unknown name 'n'"],
  ]);

  test("is still a name", () => {
    const members = "var x = 0\nrule r { require choose(4, 2) in {6} and choose (3, 3) in {6}; x := 1 }";
    expect(outcomesOf(members, "def choose(n: Int, k: Int) = n + k")).toEqual(["x=1"]);
    expect(outcomesOf("var x = 0\nrule r { x := choose div (2) }", "const choose = 6")).toEqual(["x=3"]);
  });

  test.each([
    ["type T = choose(0..1) | other", "forall choose (?n) in {choose(1), other} { x := n }"],
    ["type T = choose(0..1) | other", "match other { choose (_) | other => x := count(n for n in {4}) }"],
    ["type T = choose(0..1) | other", "if other is choose (_) | other and 1 in {1} { x := 1 }"],
    [
      "type choose = { a: 0..1, b: Bool }",
      "x := sum(a for choose { ?a, ... } in {choose { a: 1, b: true }})",
    ],
    ["def choose(a: Int) = a", "choose choose (1) in {1} with true { x := 1 }"],
  ])("is still a name in a pattern: %s; %s", (types, body) => {
    expect(outcomesOf(`var x = 0\nrule r { ${body} }`, types)).toEqual(["x=1"]);
  });
});
