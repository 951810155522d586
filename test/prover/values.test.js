import { afterAll, expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { textOf } from "../../dist/asm/core/source.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { exists, forall } from "../../dist/prover/smt/quantifiers.js";
import { lemmaLevelsOf } from "../../dist/prover/encode/sums/instances.js";
import { scriptOf } from "../../dist/prover/smt/script.js";
import { add, all, constant, eq, int, INT_SORT, le, not, variable } from "../../dist/prover/smt/term.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { SymFrame } from "../../dist/prover/encode/expr/frame.js";
import { canBeOpen } from "../../dist/prover/encode/expr/instance.js";
import { Translator } from "../../dist/prover/encode/expr/translator.js";
import { freshState } from "../../dist/prover/encode/steps/fresh-state.js";
import { randomModel } from "../random/generate.js";
import { Dice } from "../random/generator/dice.js";
import { compareExpressions } from "./values/compare.js";

const seeds = seedsOr(6);

const solver = new Z3Solver();
afterAll(() => solver.close());

test(
  "random expressions translate to the interpreter's values and errors",
  { timeout: 15_000 * seeds.length },
  async () => {
    let total = 0;
    for (const seed of seeds) {
      const model = modelFromText(randomModel(seed).text);
      if (model.checked[0].attacker) continue;
      for (const open of model.constants.some(canBeOpen) ? [false, true] : [false]) {
        const { compared, differences } = await compareExpressions(model, new Dice(seed), solver, open);
        expect(differences, `seed ${seed}`).toEqual([]);
        total += compared;
      }
    }
    expect(total).toBeGreaterThan(50 * seeds.length);
  },
);

/** Whether a condition is true in every state, with every param open or with none. */
async function isValid(condition, open = true) {
  const model = modelFromText(`
    param n: 1.. = 3
    const cube = n * n * n
    type Node = symmetric n
    def triangle(k: Int): Int = if k <= 0 then 0 else k + triangle(k - 1)
    def total(q: Seq<Int>): Int = if q == [] then 0 else head(q) + total(tail(q))
    machine M {
      var s: Set<Node> = {}
      var t: Set<Node> = {}
      var load(Node): 0..n = 0
      var i: -4..4 = 0
      var big: Int = 0
      var q: Seq<0..2, 3> = []
      invariant Claim: ${condition}
    }`);
  const [machine] = model.checked;
  const translator = new Translator(instantiate(model, new Map()), new Set(open ? model.constants : []));
  const current = freshState(translator, machine);
  const holds = translator.holds(machine.properties[0].condition, new SymFrame({ current }));
  const formula = all([current.wellTyped, not(holds)]);
  const lemmas = lemmaLevelsOf(formula).map((level) => level());
  const { kind } = await solver.check(scriptOf([formula, ...lemmas]).text);
  return { unsat: true, sat: false }[kind];
}

test.each([
  ["size(s) == n implies all(x in s for x in Node)", true],
  ["all(x in s or size(s + {x}) == size(s) + 1 for x in Node)", true],
  ["s <= t implies size(s) <= size(t)", true],
  ["2 * size(s) > n and 2 * size(t) > n implies s * t != {}", true],
  ["2 * size(s) >= n and 2 * size(t) >= n implies s * t != {}", false],
  ["count(x not in s for x in Node) == n - size(s)", true],
  ["size(s) <= 3", false],
  ["any(x != y for x in Node, y in Node) iff n > 1", true],
  ["all(load(x) <= n for x in Node)", true],
  ["i / 3 * 3 + i % 3 == i and (i < 0 implies i % 3 <= 0) and i mod -3 <= 0", true],
  ["i == 0 or 4 / i != 0", true],
  ["4 / i != 0 or i == 0", false],
  ["any(k == 1 or 1 / k == 0 for k in 0..1)", false],
  ["big * big >= 0", false],
  ["cube + 0 == cube", true],
  ["triangle(i) <= 10 and total(q) == sum(q)", true],
])("for any size, %s is %s", { timeout: 30_000 }, async (condition, valid) => {
  expect(await isValid(condition)).toBe(valid);
});

test.each([["size([x for x in s for y in t]) >= 0", "a sequence built by nested loops of unknown length"]])(
  "%s is refused with its place, unless the size is pinned",
  { timeout: 30_000 },
  async (condition, what) => {
    const refusal = await isValid(condition).catch((error) => error);
    expect(refusal.what).toBe(what);
    expect(condition).toContain(textOf(refusal.span));
    expect(await isValid(condition, false)).toBe(true);
  },
);

test("a recursion without an end in sight is refused", async () => {
  await expect(isValid("triangle(big) >= 0")).rejects.toThrow("the recursion of 'triangle'");
});

test("formulas that differ only in the names of bound variables are one term", () => {
  const unbounded = (x, y) => forall([x], exists([y], le(add(x, int(1)), y)));
  const [a, b] = [variable(INT_SORT), variable(INT_SORT)];
  expect(unbounded(a, b)).toBe(unbounded(b, a));
});

test("a script grows with the number of distinct terms, inside a quantifier too", () => {
  const x = variable(INT_SORT);
  let term = add(x, constant(INT_SORT));
  for (let i = 0; i < 100; i++) term = add(term, term);
  expect(scriptOf([eq(term, int(0)), forall([x], le(term, int(0)))]).text.length).toBeLessThan(10_000);
});
