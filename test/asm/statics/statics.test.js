import { describe, expect, test } from "vitest";
import { Interpreter } from "../../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";
import { textOf } from "../../../dist/asm/core/source.js";
import { checkText, verdictsOf } from "../../helpers/engine.js";
import { modelFromText } from "../../helpers/models.js";
import { seedsOr } from "../../helpers/seeds.js";
import { Dice } from "../../random/generator/dice.js";

const machine = (...members) =>
  `param n: 1.. = 3\ntype Node = symmetric n\nmachine M {\n${members.join("\n")}\n}`;
const TRUE = "invariant True: true";
const resultOf = (text, options) => checkText(text, { keepGoing: true, ...options }).checks.at(-1);

/** The code of the error that refuses the model, and the text that it points at. */
function refusalOf(text, options) {
  try {
    checkText(text, options);
  } catch (error) {
    if (!error.diagnostics) throw error;
    const [{ code, span }] = error.diagnostics;
    return [code, textOf(span)];
  }
}

const TOTAL_ORDER = [
  "static le(Node, Node): Bool",
  "assume Total: all(le(a, b) or le(b, a) for a in Node, b in Node)",
  "assume Antisymmetric: all(a == b for a in Node, b in Node if le(a, b) and le(b, a))",
  "assume Transitive: all(le(a, c) for a in Node, b in Node if le(a, b) for c in Node if le(b, c))",
];

describe("a search tries every function that the assumptions allow", () => {
  test.each([
    [["static s: Bool"], 2],
    [["static s: Node", "static t(Node): Node?"], 3 * 4 ** 3],
    [["static s: Set<Node>", "assume Most: 2 * size(s) > n"], 4],
    [["static s(Node): 0..2", "assume Sum: sum(s(a) for a in Node) == 2"], 6],
    [["static s: (0..2)?", "assume Positive: s is some(?k) and k > 0"], 2],
    [["static s: 0..3", "assume Even: 6 / s % 2 == 0", "assume Divisor: s != 0"], 2],
    [["static s(1..0): Bool"], 1],
    [["assume Many: n > 2"], 1],
    [
      [
        "static next(Node): Node",
        "least def reaches(a: Node, b: Node): Bool = next(a) == b or reaches(next(a), b)",
        "assume Ring: all(reaches(a, b) for a in Node, b in Node)",
      ],
      2,
    ],
  ])("%j gives %i", (members, states) => {
    expect(resultOf(machine(...members, TRUE))).toMatchObject({ states, verdict: "holds" });
  });

  test("the total orders of five nodes are found among 2^25 relations, and are one up to symmetry", () => {
    const text = machine(...TOTAL_ORDER, TRUE);
    expect(resultOf(text, { set: { n: 5 } }).states).toBe(120);
    expect(resultOf(text, { symmetry: true }).states).toBe(1);
  });

  function condition(dice, locals, depth) {
    const number = () => dice.pick([`f(${dice.pick([...locals, "g"])})`, "g", ...locals, "1"]);
    const part = (more = []) => condition(dice, [...locals, ...more], depth - 1);
    const local = `x${depth}`;
    if (depth === 0) return `${number()} ${dice.pick(["==", "!=", "<=", "<="])} ${number()}`;
    return dice.pick([
      () => `(${part()} ${dice.pick(["and", "and", "or", "implies"])} ${part()})`,
      () => `${dice.pick(["all", "all", "any"])}(${part([local])} for ${local} in 0..2)`,
      () => `all(${part([local])} for ${local} in 0..${number()} if ${part([local])})`,
      () => `(some(${number()}) is some(?${local}) and ${part([local])})`,
      () => `(near(${number()}) or ${part()})`,
      () => `near(${number()})`,
    ])();
  }

  test("they are the functions that 'init' can choose within a bound", () => {
    const startsOf = (...members) => {
      const model = modelFromText(
        machine("def near(k: Int): Bool = f(k) <= k + 1 and k <= f(k) + 1", ...members),
      );
      const outcomes = new Interpreter(instantiate(model, new Map()), model.machines[0]).starts();
      try {
        return [...outcomes].flatMap(({ state }) => state?.join() ?? []).sort();
      } catch (error) {
        if (error.diagnostics?.[0].code !== "unsatisfiable-assumption") throw error;
        return [];
      }
    };
    const counts = seedsOr(60).map((seed) => {
      const dice = new Dice(seed);
      const conditions = dice.several(1, 2, () => condition(dice, [], 3));
      const found = startsOf(
        "static f(0..2): 0..2; static g: 0..2",
        ...conditions.map((text, i) => `assume A${i}: ${text}`),
      );
      const wanted = startsOf(
        "var f(0..2): 0..2 = 0; var g: 0..2 = 0",
        "init { forall k in 0..2 { choose v in 0..2; f(k) := v }; choose w in 0..2; g := w }",
        ...conditions.map((text, i) => `bound A${i}: ${text}`),
      );
      expect(found, `seed ${seed}: ${conditions.join("; ")}`).toEqual(wanted);
      return found.length;
    });
    expect(counts.filter((count) => count > 0 && count < 81).length).toBeGreaterThan(counts.length / 2);
  });
});

describe("what starts from a static", () => {
  const CREDIT = machine(
    "static first(Node): 0..1",
    "static boss: Node",
    "var left(a: Node): 0..1 = first(a)",
    "var last: Node = boss",
    "var spent: 0..3 = 0",
    "init { require left(boss) == 1 }",
    "rule spend(a: Node) { require left(a) > 0; left(a) -= 1; last := a; spent += 1 }",
    "invariant Kept: spent + sum(left(a) for a in Node) == sum(first(a) for a in Node)",
    "invariant Few: spent < 3",
    "temporal Stays: always first(boss) == 1",
  );

  test.each([{}, { symmetry: true }, { reduce: true }, { reduce: true, property: ["Kept", "Few"] }])(
    "initial values and 'init' see the function, with %j",
    (options) => {
      expect(verdictsOf(resultOf(CREDIT, options))).toMatchObject({ Kept: "holds", Few: "violated in 3" });
    },
  );

  test("a trace has the function in its start state and nowhere else, and nothing is cut", () => {
    const { properties, cuts } = resultOf(CREDIT);
    const { initial, steps } = properties.find(({ name }) => name === "Few").trace;
    expect(initial.filter((at) => at.var === "first").map(({ value }) => value)).toEqual([1, 1, 1]);
    expect(JSON.stringify(steps)).not.toContain("first");
    expect(cuts).toEqual([]);
  });

  test("an error in 'init' is shown with the function that leads to it", () => {
    const { properties } = resultOf(
      machine("static s: 0..2", "var x = 0", "init { x := 1 / (2 - s) }", TRUE),
    );
    const { trace } = properties.find(({ name }) => name === "WellDefined");
    expect(trace.initial.find((at) => at.var === "s").value).toBe(2);
  });

  test.each([
    ["true", "violated in 0"],
    ["not corrupt(a)", "holds"],
  ])("the attacker knows the keys of the corrupt nodes: secrecy if %s", (guard, verdict) => {
    const text = machine(
      "type Key = private key(Node)",
      "static corrupt(Node): Bool",
      "knows Stolen: {key(a) for a in Node if corrupt(a)}",
      `invariant Secret: all(not derivable(key(a)) for a in Node if ${guard})`,
    );
    expect(verdictsOf(resultOf(text)).Secret).toBe(verdict);
  });

  test("a static can be the secret of non-interference", () => {
    const text = (value) =>
      machine(
        "static pin: Bool",
        "var out = false",
        `rule r { out := ${value} }`,
        "noninterference N: secret pin observing out",
      );
    expect(["true", "pin"].map((value) => resultOf(text(value)).verdict)).toEqual(["holds", "violated"]);
  });
});

test.each([
  ["static key: Bool; static top: 1..1", "out := key == (pin == 0)", "violated"],
  ["static top: 0..1", "out := top == 0", "holds"],
])("the observer knows the statics that are not secret: %s; %s", (statics, update, verdict) => {
  const text = machine(
    statics,
    "var pin: 0..1 = 0; var out = false",
    "init { choose p in 0..top; pin := p }",
    `rule r { ${update} }`,
    "noninterference N: secret pin observing out",
  );
  expect(resultOf(text).verdict).toBe(verdict);
});

test("what stands for an interface's static cannot change", () => {
  const text = (cap) => `
    machine I { static cap: 0..3; var x: 0..3 = 0; rule up requires x < 3 modifies x ensures x <= cap }
    machine C {
      static most: 2..3; var x: 0..3 = 0; def cap = ${cap}
      rule up requires x < 3 { x += 1 }
      refinement R: implements I
    }
    check C`;
  expect(["3", "most"].map((cap) => resultOf(text(cap)).verdict)).toEqual(["holds", "violated"]);
  expect(refusalOf(text("x"))).toEqual(["not-allowed-here", "cap"]);
});

describe("a derived machine", () => {
  test.each([
    ["", 2],
    ["drop Low", 4],
    ["override assume Low: s == 0", 1],
    ["assume Odd: s % 2 == 1", 1],
    ["override static s: -3..3", 5],
    ["override def s = 1", 1],
  ])("with '%s' has %i states", (member, states) => {
    const base = machine("static s: 0..3", "assume Low: s < 2", TRUE);
    expect(resultOf(`${base}\nmachine D extends M { ${member} }`).states).toBe(states);
  });
});

describe("a refinement to a machine with statics", () => {
  const text = (assumed, claim) => `
    machine A {
      static top: 0..3
      assume Positive: top > 0
      var x: 0..3 = top
      rule down { require x > 0; x -= 1 }
    }
    machine C {
      static top: 0..3
      assume Own: ${assumed}
      var used: 0..3 = 0
      rule down { require used < top; used += 1 }
      refinement R: ${claim}
    }
    check C`;

  test.each([
    "forward to A { A.x := top - used } finally A.top == top",
    "backward to A { A.top := top; A.x := top - used } finally true",
    "backward to A where A.x == top - used finally A.top == top",
    "forward to A where A.x == top - used and A.top == top finally true",
    "forward contract to A { relation { A.x := top - used }; pair down with down } finally true",
    "traces to A observing top - used as A.x",
  ])("%s holds only if the abstract assumption follows", (claim) => {
    const verdicts = ["top >= 2", "top <= 2"].map((assumed) => resultOf(text(assumed, claim)).verdict);
    expect(verdicts).toEqual(["holds", "violated"]);
  });

  test("a relation cannot change an abstract static from step to step", () => {
    const claim = "forward to A { A.top := if used == 0 then top else 3; A.x := top - used } finally true";
    expect(resultOf(text("top == 2", claim)).properties[0].obligation).toBe("correctness");
  });
});

describe("mistakes", () => {
  test.each([
    [["static s: Bool", "rule r { s := true }"], "not-assignable", "s"],
    [["static s(Node): Set<Node>", "init { forall a in Node { s(a) += {a} } }"], "not-assignable", "s"],
    [["static s: Bool", "rule r modifies s ensures true"], "not-assignable", "s"],
    [["var x = 0", "assume A: x == 0"], "not-allowed-here", "x"],
    [["var x = 0", "def d = x", "assume A: d == 0"], "not-allowed-here", "d"],
    [["assume A: enabled"], "not-allowed-here", "enabled"],
    [["static s: 0..1", "const c = s"], "not-allowed-here", "s"],
    [["static s: 0..1", "var x: 0..s = 0"], "not-allowed-here", "s"],
    [["type N = fresh 2", "static s: N"], "not-allowed-here", "s"],
    [["static s: Bool = true"], "syntax", "="],
    [["static s: 0..1", "assume A: s"], "type-mismatch", "s"],
    [["static s: Bool", "assume A: s", "assume B: not s", "assume C: true"], "unsatisfiable-assumption", "B"],
    [["assume A: n > 3"], "unsatisfiable-assumption", "A"],
    [["static s: 1..0"], "unsatisfiable-assumption", "s"],
    [["static s: 0..2", "assume A: 2 / (2 - s) > 0"], "undefined-value", "2 / (2 - s)"],
    [["static s: 0..2", "var x: 0..1 = s"], "out-of-range", "s"],
    [["static s(Node, Node, Node): Node"], "too-large", "s"],
    [["static s(Node, Node, Node): Node", "static t: Bool", "assume A: t"], "too-large", "s"],
    [["static s: Int", "assume A: s > 5"], "too-large", "s"],
  ])("%j is %s", (members, code, text) => {
    expect(refusalOf(machine(...members, TRUE))).toEqual([code, text]);
  });

  test("the new words are still names", () => {
    const text =
      "param proved = 1\nmachine M { var static = proved; rule assume { static := 0 }; invariant I: static < 2 }";
    expect(resultOf(text)).toMatchObject({ states: 2, verdict: "holds" });
  });
});
