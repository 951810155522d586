// `diff` says "the same" only if no verdict, result or exception changed, and does say it if nothing did.

import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "../random/run-batch.js";

const seeds = seedsOr(8);

/** A model, its machine and a depth. */
const bundled = [
  ["starter", "Payment", 4],
  ["card/owner-pin", "OwnerPin", 3],
  ["protocols/nspk", "Nspk", 2],
];

test("diff agrees with check on edited models", { timeout: 120_000 + 10_000 * seeds.length }, async () => {
  const { verdicts, changedVerdicts, failures } = await runBatch("../agreement/diff-batch.js", {
    seeds,
    bundled,
  });
  expect(failures.join("\n")).toBe("");
  expect(Object.keys(verdicts)).toEqual(expect.arrayContaining(["same", "different"]));
  expect(changedVerdicts).toBeGreaterThan(0);
});
