import { afterAll, expect, test } from "vitest";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { encodeCases } from "../../dist/prover/encode/obligations.js";
import { Sizes } from "../../dist/prover/proof/sizes.js";
import { modelFromText } from "../helpers/models.js";

const solver = new Z3Solver(1);
afterAll(() => solver.close());

/** Whether some case of the step from `x == 0` has a run that ends with `x == value`. */
async function someCaseReaches(body, value, depth) {
  const model = modelFromText(`param n: 1.. = 2
    type P = symmetric n
    type Color = red | green | blue
    machine M {
      var x: 0..9 = 0
      var on(P): Bool = false
      var seen(P): Bool = false
      rule r(a: Bool, b: Bool, color: Color) { ${body} }
      invariant Before: x == 0
      invariant After: x != ${value}
    }`);
  const [machine] = model.checked;
  const [before, after] = machine.properties.map(({ condition }) => condition);
  const obligation = { kind: "step", rule: machine.rules[0], assumed: [before], goals: [after], depth };
  const cases = encodeCases(machine, obligation, new Sizes(model, {}, true).translator);
  expect(cases.length).toBeGreaterThan(1);
  for (const { script } of cases.filter(({ trivial }) => !trivial)) {
    const { kind } = await solver.check(script);
    if (kind !== "unsat") return kind === "sat" || kind;
  }
  return false;
}

test.each([
  ["nested tests", "if a { if b { x := 1 } else { x := 2 } } else { if a { x := 3 } }", [0, 1, 2]],
  [
    "arms",
    "match color {\n red => { x := 1 }\n green => { if a { x := 3 } }\n _ => { x := 2 } }",
    [0, 1, 2, 3],
  ],
  ["a test of a choice", "choose k in 0..2; if k > 0 { x := k } else { require false }", [1, 2]],
  ["a test of an earlier stage", "seq { if a { x := 2 }; if x == 2 { x += 1 } }", [0, 3]],
  [
    "a test that differs from round to round",
    `forall p in P { if on(p) { require seen(p) } else { require not seen(p) } }
     if a and any(seen(p) for p in P) and any(not seen(p) for p in P) { x := 1 }`,
    [0, 1],
  ],
])("the cases of a rule have its runs and no others: %s", async (_, body, values) => {
  for (const depth of [1, 2]) {
    const reached = [];
    for (const value of [0, 1, 2, 3]) if (await someCaseReaches(body, value, depth)) reached.push(value);
    // A second step needs a first one that keeps `x` at 0.
    expect(reached).toEqual(depth === 1 || values.includes(0) ? values : []);
  }
});
