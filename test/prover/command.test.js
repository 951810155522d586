import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { loadModel } from "../helpers/models.js";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { renderProof } from "../../dist/report/text/proof.js";
import { renderTables } from "../../dist/report/text/proof-table.js";
import { folderWith, HAS_SIGNALS, mcheck, startMcheck } from "../helpers/cli.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

const TERMINAL = { columns: 100, color: false, measured: false, interactive: false };

function prove(text, request = {}, { using = solver, listener } = {}) {
  const model = join(folderWith({ "m.mcheck": text }), "m.mcheck");
  return runProof(loadModel(model), { model, ...request }, using, listener);
}

const propertiesOf = (result) =>
  Object.fromEntries(result.checks[0].properties.map((one) => [one.name, one]));

const COUNTER = `param top: 3.. = 9
machine M {
  var x: 0..top = 0
  var y: 0..top = 0
  rule up() {
    require x < top
    x := x + 1
    y := y + 1
  }
  invariant Same: x == y
}`;

const CUBES = `param n: 1.. = 2
machine M {
  var x: -n..n = 0
  rule r(a: -n..n, b: -n..n, c: -n..n) {
    require a * a * a + b * b * b + c * c * c == 114
    x := 1
  }
  invariant First: x >= 0
  invariant Hard: x == 0
}`;

test("the solver gives no answer for a script with an error in it", async () => {
  expect(await solver.check("(assert (foo))(assert false)")).toMatchObject({ kind: "unknown" });
  expect(await solver.check("(declare-const x Int)(assert (= x (- 3)))")).toEqual({
    kind: "sat",
    constants: new Map([["x", -3]]),
  });
});

test("an invariant that fails props up no other", async () => {
  const { Zero, Copy, Alone } = propertiesOf(
    await prove(`machine M {
      var x: 0..3 = 0
      var y: 0..3 = 0
      var z: 0..3 = 0
      rule set() { x := 1 }
      rule copy() { y := x }
      rule flip() { z := 1 - z }
      invariant Zero: x == 0
      invariant Copy: y == 0
      invariant Alone: z <= 1
    }`),
  );
  expect([Zero.verdict, Copy.verdict, Alone.verdict]).toEqual(["violated", "inconclusive", "holds"]);
  expect(Copy.reason).toContain("assumes Zero");
});

test("a counterexample is as small as it can be", async () => {
  const { Low } = propertiesOf(
    await prove(`machine M {
      var x: 0..1000 = 0
      var seen: Set<0..5> = {}
      rule add(n: 0..100) { x := x + n }
      invariant Low: x < 50 or 3 not in seen
    }`),
  );
  const [x, seen] = Low.trace.initial.map(({ value }) => value);
  expect([x + Low.trace.steps[0].args.n, seen]).toEqual([50, [3]]);
  expect(Low.counterexample.reachable).toBe(false);
});

test("a fault that needs a large parameter is found at the solver's own size", async () => {
  const text = `param n: 1.. = 2
    machine M {
      var x: 0..n = 0
      rule jump() { x := n }
      invariant Not77: x != 77
    }`;
  expect((await prove(text)).verdict).toBe("holds");
  const { Not77 } = propertiesOf(await prove(text, { unbounded: true }));
  expect(Not77).toMatchObject({ verdict: "violated", counterexample: { params: { n: 77 } } });
});

test("a deeper induction proves more, and checks its base", async () => {
  const text = (first) => `machine M {
    var a: Bool = false
    var b: Bool = ${first}
    rule swap() {
      a := b
      b := a
    }
    invariant Off: not a
  }`;
  expect((await prove(text(false))).verdict).toBe("violated");
  expect((await prove(text(false), { induction: 2 })).verdict).toBe("holds");
  const { Off } = propertiesOf(await prove(text(true), { induction: 2 }));
  expect(Off).toMatchObject({ verdict: "violated", counterexample: { reachable: true } });
});

test("WellDefined decides the verdict only when it is named", async () => {
  const text = `machine M {
    var x: 0..3 = 0
    rule up() { x := x + 1 }
    invariant Natural: x >= 0
  }`;
  const result = await prove(text);
  expect([result.verdict, propertiesOf(result).WellDefined.verdict]).toEqual(["holds", "violated"]);
  expect((await prove(text, { property: ["WellDefined"] })).verdict).toBe("violated");
});

test.each([
  ["no start state", "init { require false }\ninvariant No: false", {}],
  ["nothing to prove", "reachable One: x == 1", {}],
  ["a named reachable", "invariant Yes: true\nreachable One: x == 1", { property: ["Yes", "One"] }],
])("%s is inconclusive", async (_, members, request) => {
  expect((await prove(`machine M {\nvar x: 0..3 = 0\n${members}\n}`, request)).verdict).toBe("inconclusive");
});

test("what has no exact translation is named with its position, and the rest is proved", async () => {
  const text = `param n: 1.. = 2
    type P = symmetric n
    machine M {
      var x(P): 0..3 = 0
      rule r(p: P) { x(p) := 0 }
      invariant Even: sum((if x(p) == 0 then 0 else if x(p) == 1 then 2 else 4) for p in P) != 3
      invariant Each: all(x(p) <= 2 for p in P)
      def zero(k: Int): Int = if k <= 0 then 0 else zero(k - 1)
      invariant Zero: zero(n) == 0
    }`;
  const { Even, Each, Zero } = propertiesOf(await prove(text, { unbounded: true }));
  expect(Even).toMatchObject({ verdict: "inconclusive", untranslatable: { line: 6 } });
  expect(Even.reason).toMatch(/^no proof was found with an approximation of the sum/);
  expect(Zero).toMatchObject({ verdict: "inconclusive", untranslatable: { line: 8 } });
  expect(Each.verdict).toBe("holds");
});

test.each([
  { kind: "unknown", reason: "the solver crashed" },
  { kind: "sat", constants: new Map() },
])("an answer of $kind that nothing confirms is inconclusive", async (answer) => {
  const using = { check: async () => answer };
  expect((await prove(COUNTER, {}, { using })).verdict).toBe("inconclusive");
});

test("each partial result's table begins the final report", async () => {
  const partials = [];
  const result = await prove(
    COUNTER,
    { unbounded: true },
    { listener: { onPartial: (one) => partials.push(one) } },
  );
  const report = renderProof(result, TERMINAL);
  expect(report).toContain("Proved (for all top: 3..)");
  expect(partials.map((partial) => report.startsWith(renderTables(partial, TERMINAL)))).not.toContain(false);
  expect(partials[0].verdict).toBe("inconclusive");
});

test("the command prints JSON, and writes queries that stand alone", async () => {
  const cwd = folderWith({ "m.mcheck": COUNTER });
  const { code, stdout } = await mcheck(["prove", "m.mcheck", "--unbounded", "--json", "--emit-smt", "smt"], {
    cwd,
  });
  expect([code, JSON.parse(stdout).open]).toEqual([0, [{ name: "top", type: "3.." }]]);
  expect(readdirSync(join(cwd, "smt"))).toContain("M-Same-1-up.smt2");
  const script = readFileSync(join(cwd, "smt/M-Same-1-up.smt2"), "utf8");
  expect(await solver.check(script)).toEqual({ kind: "unsat" });
});

test.runIf(HAS_SIGNALS)("Ctrl-C ends a proof as inconclusive", async () => {
  const { child, done } = startMcheck(["prove", "m.mcheck", "--unbounded"], {
    cwd: folderWith({ "m.mcheck": CUBES }),
  });
  await once(child.stdout, "data");
  child.kill("SIGINT");
  const { code, stdout } = await done;
  expect([code, stdout]).toEqual([3, expect.stringContaining("the proof was interrupted")]);
});

test("a precondition that is broken on the way to an error is not proved", async () => {
  const text = (call) => `machine M {
    var x: 0..3 = 0
    proc share(n: Int) requires Some: n > 0 { x := 3 / n }
    rule r(n: 0..1) { ${call} }
  }`;
  const { Some } = propertiesOf(await prove(text("share(n)")));
  expect(Some).toMatchObject({ verdict: "violated", failure: { blame: { party: "caller" } } });
  expect(propertiesOf(await prove(text("let m = 1 / n; share(m * n)"))).Some.verdict).toBe("holds");
});

test("a param is open or pinned apart from its namesakes", async () => {
  const text = `machine Small {
    param limit: 1..2 = 1
    invariant Low: limit < 3
  }
  machine Big {
    param limit: 1..3 = 1
    invariant Low: limit < 3
  }`;
  const open = await prove(text, { unbounded: true, only: ["Big"], set: { "Small.limit": 2 } });
  expect(open).toMatchObject({ params: { "Small.limit": 2 }, open: [{ name: "Big.limit", type: "1..3" }] });
  expect(propertiesOf(open).Low).toMatchObject({
    verdict: "violated",
    counterexample: { params: { limit: 3 } },
  });
});

test("a param that is set to its default does not follow the open params", async () => {
  const text = `param n: 1.. = 1
    param cap: Int? = if n > 1 then some(n) else none
    machine M { invariant Capped: n > 1 implies cap != none }`;
  expect((await prove(text, { unbounded: true })).verdict).toBe("holds");
  expect((await prove(text, { unbounded: true, set: { cap: "none" } })).verdict).toBe("violated");
});

test("an error in a postcondition fails that clause, and hides no other violation", async () => {
  const { Owned, Consistent } = propertiesOf(
    await prove(`machine M {
      var owner: (0..1)? = none
      var taken: Bool = false
      rule take(c: 0..1) requires owner == none ensures Owned: owner! == c { taken := true }
      invariant Consistent: taken implies owner != none
    }`),
  );
  expect([Owned.verdict, Consistent.verdict]).toEqual(["violated", "violated"]);
});

test("an abstract step whose clause meets an error justifies no step", async () => {
  const { Refines } = propertiesOf(
    await prove(`machine A {
      var n: 0..3 = 0
      rule up modifies n ensures 1 / (n - n) == 1
    }
    machine M {
      var n: 0..3 = 0
      rule up { require n < 3; n += 1 }
      refinement Refines: forward to A { A.n := n } finally A.n == n
    }
    check M`),
  );
  expect(Refines.verdict).toBe("violated");
});

test("a step property sees a rule fire that is declared after it", async () => {
  const { KeepsZero } = propertiesOf(
    await prove(`machine M {
      var x: 0..3 = 0
      step KeepsZero: fired inc implies x == 0
      rule other ensures x == old(x) { skip }
      rule inc { require x < 3; x += 1 }
    }`),
  );
  expect(KeepsZero).toMatchObject({ verdict: "violated", trace: { steps: [{ rule: "inc" }] } });
});
