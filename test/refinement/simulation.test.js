import { describe, expect, test } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { runCheck } from "../../dist/check/run.js";
import { engineHere } from "../helpers/engine.js";

const engine = engineHere();
const counter = (name, top) => `var ${name}: 0..9 = 0\nrule up { require ${name} < ${top}; ${name} += 1 }`;
const RING = "var c: 0..2 = 0\nrule up { c := (c + 1) % 3 }";
const FLIP = "var n: 0..1 = 0\nrule flip { n := 1 - n }";

function check(refinement, { concrete = counter("c", 4), abstract = counter("n", 4), depth } = {}) {
  const model = modelFromText(
    `type P = symmetric 2\nmachine A {\n${abstract}\n}\nmachine C {\n${concrete}\nrefinement R: ${refinement}\n}`,
  );
  return runCheck(model, { only: ["C"], depth }, engine).checks[0].properties;
}

function outcome(refinement, options) {
  const [{ verdict, obligation, trace }, wellDefined] = check(refinement, options);
  if (wellDefined.verdict === "violated") return "error";
  return trace ? `${obligation} in ${trace.steps.length}` : verdict;
}

describe("forward simulation", () => {
  test.each([
    ["{ A.n := c } finally A.n == c", "holds"],
    ["{ choose k in c..4; A.n := k } finally A.n >= c", "holds"],
    ["{ require false; A.n := c }", "totality in 0"],
    ["{ require c < 2; A.n := c }", "totality in 2"],
    ["{ A.n := c + 1 }", "initialisation in 0"],
    ["{ A.n := 2 * c }", "correctness in 1"],
    ["{ choose k in {c, 3}; require k == c or c == 0; A.n := k }", "correctness in 1"],
    ["{ choose k in 0..c; A.n := k } finally A.n == c", "finalisation in 1"],
    ["{ choose k in 0..1; A.n := k } finally 1 / (1 - A.n) == 0", "error"],
  ])("%s: %s", (relation, expected) => expect(outcome(`forward to A ${relation}`)).toBe(expected));

  test("Mondex's relation needs the abstract machine to know whether the money will be lost", () => {
    const model = modelFromText(`import "mcheck:mondex/between"
      machine F extends Between { refinement Forward: forward to Abstract using RefinesAbstract }`);
    const [{ obligation, trace, failure }] = runCheck(model, { only: ["F"], property: ["Forward"] }, engine)
      .checks[0].properties;
    expect([obligation, trace.steps.length]).toEqual(["correctness", 4]);
    expect(failure.message).toContain("would have had to know the outcome in advance");
    expect(failure.abstract).toMatchObject({ direction: "forward", from: 3 });
    expect(failure.abstract.related.map(({ length }) => length)).toEqual([1, 1, 1, 2, 1]);
    expect(failure.values.filter(({ text }) => text.includes("lost"))).toHaveLength(2);
  });
});

describe.each(["forward", "backward"])("%s", (direction) => {
  const INT = "var n: Int = 0\nrule up { require n < 4; n += 1 }";
  const PAIR = "var m: Int = 1\nvar n: Int = 0\nrule up { n += 1; m += 1 }";
  const TABLE = "var f(P): Int = 0\nvar g(P): Int = 0\nrule up { forall p in P { f(p) += 1 } }";
  const SMALL =
    "var f(P): 0..4 = 0\nrule up { forall p in P { f(p) += 1 } }\ndef total: Int = sum(f(p) for p in P)";

  test.each([
    ["A.n == c finally A.n == c", undefined, "holds"],
    ["A.n <= c and A.n >= c", undefined, "holds"],
    ["false", undefined, "totality in 0"],
    ["A.n == c - 1", undefined, "totality in 0"],
    ["A.n == c and A.n != 2", undefined, "totality in 2"],
    ["A.n == 2 * c", undefined, "correctness in 1"],
    ["c > 0 and A.n == 1 / c", undefined, "totality in 0"],
    ["A.n == 1 / c", undefined, "error"],
    ["c == A.n", INT, "holds"],
    ["A.n in {c}", INT, "holds"],
    ["A.m == A.n + 1 and A.n == c", PAIR, "holds"],
    ["all(A.f(p) == c and A.g(p) == 0 for p in P)", TABLE, "holds"],
    ["A.total == 2 * c and all(A.f(p) <= c for p in P)", SMALL, "holds"],
  ])("where %s", (predicate, abstract, expected) =>
    expect(outcome(`${direction} to A where ${predicate}`, { abstract })).toBe(expected),
  );

  test("refuses a predicate that leaves an Int open", () =>
    expect(() => check(`${direction} to A where A.n <= c`, { abstract: INT })).toThrow(
      /cannot be enumerated/,
    ));

  const EVEN = "{ require c % 2 == 0; A.n := c / 2 }";
  test.each([
    ["in 0..2 steps { A.n := 2 * c }", { abstract: counter("n", 8) }, "holds"],
    ["in 0..2 steps { A.n := 2 * c }", {}, "correctness in 3"],
    ["in 1..1 steps { A.n := c / 2 }", {}, "correctness in 1"],
    ["in 2..3 steps { A.n := c }", {}, "correctness in 1"],
    [`for 1..2 steps ${EVEN} finally 2 * A.n == c`, {}, "holds"],
    [`for 1..2 steps ${EVEN} finally A.n < 2`, {}, "finalisation in 4"],
    [`for 1..2 steps ${EVEN}`, { concrete: counter("c", 3) }, "totality in 3"],
    [`for 1..2 steps ${EVEN}`, { abstract: counter("n", 1) }, "correctness in 4"],
    [`for 1..2 steps ${EVEN}`, { abstract: counter("n", 1), depth: 3 }, "holds"],
    [`for 1..2 steps ${EVEN}`, { abstract: counter("n", 1), depth: 4 }, "correctness in 4"],
    ["for 1..2 steps where A.n == c and c > 0", {}, "totality in 0"],
    ["for 1..3 steps where A.n == c and c % 4 == 0", {}, "totality in 3"],
    ["in 4..4 steps for 1..4 steps where A.n == c and c % 4 == 0", {}, "holds"],
    ["without divergence { A.n := 0 }", {}, "holds"],
    ["without divergence { A.n := 0 }", { depth: 2 }, "inconclusive"],
    ["without divergence { A.n := 0 }", { concrete: RING }, "divergence in 3"],
    ["without divergence { A.n := c / 2 }", { concrete: RING, abstract: FLIP }, "holds"],
    [
      "without divergence { A.n := 0 }",
      { concrete: RING, abstract: `${FLIP}\nrule wait { n := n }` },
      "holds",
    ],
    ["for 1..3 steps without divergence where c == 0 and A.n == 0", { concrete: RING }, "divergence in 3"],
  ])("%s, %j", (rest, options, expected) =>
    expect(outcome(`${direction} to A ${rest}`, options)).toBe(expected),
  );

  test("a divergence is a lasso", () => {
    const concrete = `${counter("c", 2)}\nrule spin { require c == 2; c := c }`;
    const [{ trace }] = check(`${direction} to A without divergence { A.n := c }`, { concrete });
    expect([trace.steps.map(({ rule }) => rule), trace.loop]).toEqual([["up", "up", "spin"], 2]);
  });
});

test.each([
  ["in 2..1 steps", /no number of steps/],
  ["in 0..99999 steps", /at most 1000/],
  ["for 0..2 steps", /count from 1/],
  ["in many steps", /expected a number/],
])("refuses '%s'", (bounds, message) =>
  expect(() => check(`forward to A ${bounds} { A.n := c }`)).toThrow(message),
);

describe.each(["forward", "backward"])("a %s relation that reads the state through defs", (direction) => {
  const concrete = `var x: 0..2 = 0
    var y: 0..2 = 0
    rule left { require x < 2; x += 1 }
    rule right { require y < 2; y += 1 }
    def both: Int = x + y
    def large: Int = (x + y) * 4294967296
    def ratio: Int = 2 div (2 - x)
    def plusY(k: Int): Int = k + y
    def endless: Set<Set<Int>> = {s for s in subsets(0..x + 60)}`;

  test.each([
    ["{ A.n := both } finally A.n == both", "holds"],
    ["{ A.n := large div 4294967296 } finally A.n == x + y", "holds"],
    ["{ A.n := both } finally A.n == x", "finalisation in 1"],
    ["{ A.n := both } finally both == A.n and y < 1", "finalisation in 1"],
    ["{ A.n := both + y }", "correctness in 1"],
    ["{ A.n := plusY(both) }", "correctness in 1"],
    ["{ A.n := both + 0 * ratio }", "error"],
    ["{ A.n := both } finally ratio > 0", "error"],
    ["{ A.n := both + (if both > 9 then ratio else 0) }", "holds"],
    ["{ A.n := both } finally both < 9 or endless == {}", "holds"],
  ])("%s: %s", (relation, expected) =>
    expect(outcome(`${direction} to A ${relation}`, { concrete })).toBe(expected),
  );
});
