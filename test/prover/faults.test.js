import { afterAll, expect, test } from "vitest";
import { bundledModels, loadModel } from "../helpers/models.js";
import { Prover } from "../../dist/prover/proof/prover.js";
import { Sizes } from "../../dist/prover/proof/sizes.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

/** Whether the rules keep all the invariants together, as they do without a fault. */
async function decide(model, maxSeq = 1) {
  const [machine] = model.checked;
  const prover = new Prover(machine, new Sizes(model, { funds: 1, maxValue: 1, maxSeq }, false), solver);
  const goals = machine.properties
    .filter(({ kind }) => kind === "invariant")
    .map(({ condition }) => condition);
  for (const rule of machine.rules) {
    const { kind } = await prover.decide({ kind: "step", rule, assumed: goals, goals });
    if (kind !== "holds") return kind;
  }
  return "holds";
}

const faults = bundledModels()
  .filter(({ name }) => name.startsWith("mondex/faults/"))
  .map(({ name }) => ({ name, model: loadModel(name) }))
  .filter(({ model }) => model.expectations.some(({ claim }) => claim.kind === "violated"));

test.each(faults)("$name, which a search refutes, is not proved", async ({ name, model }) => {
  // This fault needs two payments to one payee.
  const maxSeq = name.endsWith("val-ignores-to-seq") ? 2 : 1;
  expect(await decide(model, maxSeq)).toBe("violated");
});

test("the protocol without a fault is proved", async () => {
  expect(await decide(loadModel("mondex/between"))).toBe("holds");
});
