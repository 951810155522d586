import { fileURLToPath } from "node:url";
import { afterAll, expect, test } from "vitest";
import { runProof } from "../../../dist/commands/prove/run.js";
import { Z3Solver } from "../../../dist/node/z3-solver.js";
import { loadModel } from "../../helpers/models.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

const NSL = fileURLToPath(new URL("models/nsl.mcheck", import.meta.url));

async function verdictsOf(model, request) {
  const { checks } = await runProof(loadModel(model), { model, ...request }, solver);
  return Object.fromEntries(checks[0].properties.map(({ name, verdict }) => [name, verdict]));
}

test("Needham-Schroeder-Lowe is proved for any number of runs", { timeout: 600_000 }, async () => {
  const verdicts = await verdictsOf(NSL, { only: ["Nsl"], unbounded: true });
  expect(verdicts).toMatchObject({
    InitiatorSecrecy: "holds",
    ResponderSecrecy: "holds",
    Authentic: "holds",
  });
});

test(
  "without Lowe's fix, an invariant has a counterexample and no claim is proved",
  { timeout: 600_000 },
  async () => {
    const verdicts = await verdictsOf(NSL, { only: ["Nspk"], unbounded: true });
    expect(verdicts).toMatchObject({
      Origins: "violated",
      ResponderSecrecy: "inconclusive",
      Authentic: "inconclusive",
    });
  },
);

test("Mondex's shared key stays secret without an invariant about it", { timeout: 600_000 }, async () => {
  const properties = ["PurseOk", "ExLogOk", "EtherOk"];
  const verdicts = await verdictsOf("mondex", { only: ["Crypto"], unbounded: true, property: properties });
  expect(properties.map((name) => verdicts[name])).toEqual(["holds", "holds", "holds"]);
});
