import { describe, expect, test } from "vitest";
import { checkText } from "../../../helpers/engine.js";

const TYPES = "type Failure = Empty | Denied(0..2)\n";

async function run(text, options = {}) {
  const result = await checkText(TYPES + text, { keepGoing: true, only: ["M"], ...options });
  expect(result.errors).toEqual([]);
  const [{ properties, states }] = result.checks;
  const failing = properties.filter(({ verdict }) => verdict !== "holds");
  return {
    states,
    names: properties.map(({ name }) => name),
    /** The length of the trace of each property that does not hold. */
    broken: Object.fromEntries(failing.map(({ name, trace }) => [name, trace?.steps.length])),
    of: (wanted) => properties.find(({ name }) => name === wanted),
  };
}

const members = (text) => run(`machine M { var x: 0..3 = 0; step Any: true\n${text} }`);

describe("requires", () => {
  test("filters the arguments of a step", async () => {
    const { states, broken } = await members("rule r(k: 0..3) requires k != 2 { x := k }");
    expect([states, broken]).toEqual([3, {}]);
  });

  test("blames the call that broke it, and the step goes on", async () => {
    const { states, broken, of } = await members(`proc set(k: Int) requires k < 3 ensures x < 3 { x := k }
      proc next { if x == 0 { set(1) }
        else { set(min(x + 1, 3)) } }
      rule r { next() }`);
    expect([states, broken]).toEqual([4, { "set.requires": 3 }]);
    const { kind, failure } = of("set.requires");
    expect(kind).toBe("contract");
    expect(failure.blame).toMatchObject({ party: "caller", name: "next", callee: "set" });
    expect([failure.blame.clause.line, failure.blame.call.line]).toEqual([3, 5]);
  });

  test("is checked where a rule is called, in the state of that round", async () => {
    const { broken } = await members(`rule up requires x < 2 { x += 1 }
      rule twice requires x < 2 { for _ in 1..2 { up() } }`);
    expect(broken).toEqual({ "up.requires": 2 });
  });

  test("is blamed for the error that follows from breaking it", async () => {
    const { broken, of } = await members("proc d(k: Int) requires k != 0 { x := 3 / k }\nrule r { d(x) }");
    expect(broken).toEqual({ "d.requires": 1, WellDefined: 1 });
    expect(of("WellDefined").failure.blame.party).toBe("caller");
  });

  test("guards the clauses after it", async () => {
    const { broken } = await members(`proc p(k: Int) requires k != 0 requires 3 / k > 0 { skip }
      rule r { p(x) }`);
    expect(broken).toEqual({ "p.requires": 1 });
  });

  test("is an error in init, which is no step", async () => {
    const { broken } = await members("proc p requires x > 0 { skip }\ninit { p() }");
    expect(broken.WellDefined).toBe(0);
  });
});

describe("the callee's clauses", () => {
  test("old is the state at the call, also through defs and quantifiers", async () => {
    const text = (more) => `var c(0..1, Bool): 0..3 = 0
      def upTo(n: Int): Int = if n < 0 then 0 else c(n, true) + upTo(n - 1)
      proc add(i: 0..1)
        ensures Sum: upTo(1) == old(upTo(1)) + 1
        ensures Rest: all(c(j, b) == old(c(j, b)) for j in 0..1, b in Bool if j != i)
      { c(i, true) += 1; ${more} }
      rule r { require x == 0; seq { x := 1; add(0); add(1); add(0) } }`;
    expect((await members(text("skip"))).broken).toEqual({});
    expect((await members(text("c(1, false) := x"))).broken).toEqual({ Rest: 1 });
  });

  test("old is evaluated only where it is reached", async () => {
    const { broken } = await members("rule r ensures old(x) > 0 implies old(3 / x) > 0 { x := 1 }");
    expect(broken).toEqual({});
  });

  test("ensures is judged at every return, and not after an exception", async () => {
    const { broken, of } = await members(`rule r(k: 0..2): Int ensures result == x {
      x := k
      if k == 0 { throw Empty }
      if k == 1 { return 1 }
      return x }`);
    expect(broken).toEqual({ "r.ensures": 1 });
    const { trace, failure } = of("r.ensures");
    expect(trace.steps[0]).toMatchObject({ args: { k: 2 }, result: { value: 0 } });
    expect(failure.blame).toMatchObject({ party: "callee", name: "r" });
  });

  test("throws lists exceptions, even if the caller catches them", async () => {
    const { broken, of } = await members(`proc p throws Empty throws Denied(0) { throw Denied(min(x, 2)) }
      rule r { try { p() } catch _ { x := 1 } }`);
    expect(broken).toEqual({ "p.throws": 2 });
    expect(of("p.throws").failure.message).toBe("p throws Denied(1), which the contract does not allow");
  });

  test("an exceptional postcondition sees the exception and the updates before it", async () => {
    const { broken, of } = await members(`rule r(k: 0..2)
      throws Right: Denied(?n) ensures x == n
      throws Wrong: Denied(_) ensures x == old(x)
      throws Other: Empty ensures false
      { x := k; throw Denied(k) }`);
    expect(broken).toEqual({ Wrong: 1 });
    expect(of("Wrong").trace.steps[0].thrown.value).toEqual({ tag: "Denied", args: [1] });
  });

  test("modifies names locations as they were at the start, and holds after an exception too", async () => {
    const { broken, of } = await members(`var c(0..3): Bool = false
      rule good modifies x, c(x) { require x < 3; c(x) := true; x += 1 }
      rule same modifies nothing { x := x }
      rule bad modifies c(0) { require x == 1; c(1) := true; throw Empty }`);
    expect(broken).toEqual({ "bad.modifies": 2 });
    expect(of("bad.modifies").failure.message).toMatch("bad changes c(1) from false to true");
  });

  test("a failure does not show the parts of old as current values", async () => {
    const { of } = await members("rule r ensures x == old(x * 2) { x := 1 }");
    const values = of("r.ensures").failure.values.map(({ text, value }) => `${text} = ${value}`);
    expect(values).toEqual(["x = 1", "old(x * 2) = 0"]);
  });

  test("clauses that only define a rule are no properties", async () => {
    const { names } = await members("rule r requires x < 3 ensures x > old(x)");
    expect(names).toEqual(["Any", "WellDefined"]);
  });

  test("a step that changes nothing can break one", async () => {
    expect((await members("rule r ensures x == 1 { skip }")).broken).toEqual({ "r.ensures": 1 });
  });
});

describe("inheritance", () => {
  const BASE = `machine B { var x: 0..3 = 0
    rule r(k: 0..3) requires k < 3 ensures x == k ensures Small: x < 3 { x := k } }\n`;

  test("an override keeps the clauses, under its own names for the parameters", async () => {
    const { broken } = await run(`${BASE}machine M extends B { override rule r(n: 0..3) { x := n + 1 } }`);
    expect(broken).toEqual({ "r.ensures": 1, Small: 1 });
  });

  test("it replaces those of the same kind and name", async () => {
    const heir = "override rule r(k: 0..3) requires true { x := k }";
    expect((await run(`${BASE}machine M extends B { ${heir} }`)).broken).toEqual({ Small: 1 });
  });

  test("drop removes the property, but not the filter", async () => {
    const { names, states } = await run(`${BASE}machine M extends B { drop r.requires, Small }`);
    expect([names, states]).toEqual([["r.ensures", "WellDefined"], 3]);
  });
});

describe("a rule without a body", () => {
  test.each([
    ["rule r modifies x ensures x != 2", 3],
    ["rule r ensures x == old(x) + 2", 2],
    ["var y: Bool = false\nrule r ensures x == old(x)", 2],
    ["var c(0..2): Bool = false\nrule r(i: 0..1) modifies c(i)", 4],
    ["var n: Int = 0\nrule r: Int requires n < 5 modifies n ensures n == old(n) + 1 and result == n", 6],
    ["rule r modifies x ensures x == 0\nthrows Denied(?k) ensures x == k", 3],
  ])("%s", async (text, count) => {
    const { states, broken } = await members(text);
    expect([states, broken]).toEqual([count, {}]);
  });

  test("gives its caller every result and exception that it may", async () => {
    const { states } = await members(`proc p: 0..3 modifies nothing ensures result < 2\nthrows Empty
      rule r { try { x := p() } catch Empty { x := 3 } }`);
    expect(states).toBe(3);
  });
});

describe("implements", () => {
  const implementing = (rule, options) =>
    run(
      `machine I { var count: 0..3 = 0
        var locked: Bool = false
        def room = 3 - count
        rule add(k: 1..2): 0..3 requires k <= room modifies count ensures count == old(count) + k
          throws Empty }
      machine M { var left: 0..3 = 3
        var locked: Bool = false
        var scratch: Bool = false
        def count = 3 - left
        def room = 0
        ${rule}
        refinement Sub: implements I }`,
      options,
    );

  test.each([
    ["rule add(n: 1..2): Int requires n <= left { left -= n; scratch := true; return 0 }", {}],
    ["rule add(n: 0..3): Int { if n == 3 or n > left { throw Denied(0) }; left -= n; return 0 }", {}],
    ["rule add(n: 1..2): Int requires n < left { left -= n; return 0 }", { "Sub.requires": 1 }],
    ["rule add(n: 1..1): Int requires n <= left { left -= n; return 0 }", { "Sub.requires": 0 }],
    ["rule add(n: 1..2): Int requires n <= left { left -= 1; return 0 }", { Sub: 1 }],
    ["rule add(n: 1..2): Int requires n <= left { left -= n; locked := true; return 0 }", { Sub: 1 }],
    ["rule add(n: 1..2): Int requires n <= left { left -= n; return 4 }", { Sub: 1 }],
    ["rule add(n: 1..2): Int { throw Denied(0) }", { Sub: 1 }],
  ])("%s", async (rule, broken) => {
    expect((await implementing(rule)).broken).toEqual(broken);
  });

  test("its name selects both halves", async () => {
    const { broken } = await implementing("rule add(n: 1..2): Int requires false { return 0 }", {
      property: ["Sub"],
    });
    expect(broken).toEqual({ "Sub.requires": 0 });
  });
});

test.each([
  ["rule r ensures result == 1 { skip }", "unknown name 'result'"],
  ["rule r requires old(x) == 1 { skip }", "cannot use 'old'"],
  ["rule r modifies y { skip }", "unknown var 'y'"],
  ["def d = x\nrule r modifies d { skip }", "'d' is not a var"],
  ["var s: Seq<Bool, 1> = []\nrule r modifies s[0] { skip }", "expected a var"],
  ["rule r throws Emty { skip }", "unknown name 'Emty'"],
  ["rule r: Int ensures y { throw Empty }", "unknown name 'y'"],
  ["channel c: Queue<Bool, 1>\nrule r ensures size(c) == 0 { send true on c }", "cannot read the channel"],
  ["rule r ensures P: true { skip }\ninvariant P: true", "'P' is declared twice"],
  ["rule r: Int ensures result > 0", "cannot be enumerated"],
  ["rule r modifies nothing { stepwise { x := 1 } }", "takes several steps"],
  ["refinement S: implements I", "M has no rule 'r'"],
  ["rule r(b: Bool) { skip }\nrefinement S: implements I", "expected 'r', found 'r(Bool)'"],
])("refuses %s", (text, message) => {
  const model = `${TYPES}machine I { rule r modifies nothing }\nmachine M { var x: 0..3 = 0\n${text} }`;
  expect(() => checkText(model)).toThrow(message);
});
