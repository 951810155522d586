// The numbers of runs are those of Scyther's attacks on the same protocols.
import { expect, test } from "vitest";
import { loadModel } from "../helpers/models.js";
import { runCheck } from "../../dist/check/run.js";
import { engineHere, verdictsOf } from "../helpers/engine.js";

async function search(name, set, options = {}) {
  const result = await runCheck(loadModel(`protocols/${name}`), { ...options, set }, engineHere());
  expect(result.checks).toHaveLength(1);
  return result.checks[0];
}

test.each([
  ["nspk", { runs: 2 }, "ResponderSecrecy", 4],
  ["nspk", { runs: 2 }, "ResponderAgreement", 4],
  ["otway-rees", { runs: 1, typed: false }, "KeySecrecy", 2],
  ["woo-lam-pi", { runs: 2 }, "Aliveness", 5],
  ["andrew-rpc", { runs: 4 }, "InitiatorAgreement", 8],
  ["denning-sacco", { runs: 4 }, "InjectiveAgreement", 5],
])("%s with %j breaks %s in %i steps", async (name, set, property, steps) => {
  const machine = await search(name, set, { property: [property] });
  expect(verdictsOf(machine)[property]).toBe(`violated in ${steps}`);
});

test.each([
  ["nspk", { runs: 1 }],
  ["nsl", { runs: 3 }],
  ["otway-rees", { runs: 2 }],
  ["yahalom-ban", { runs: 2 }],
  ["yahalom-ban", { runs: 1, typed: false }],
  ["yahalom-lowe", { runs: 3 }],
  ["woo-lam-pi", { runs: 1 }],
  ["andrew-rpc", { runs: 3 }],
  ["denning-sacco", { runs: 3 }],
])("%s holds with %j, and no supply runs out", async (name, set) => {
  expect(await search(name, set)).toMatchObject({ verdict: "holds", complete: true, cuts: [] });
});
