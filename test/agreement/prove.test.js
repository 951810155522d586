import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "../random/run-batch.js";

const seeds = seedsOr(20);

test("what check violates, prove does not pass", { timeout: 10_000 * seeds.length }, async () => {
  const { violated, answered, proved, failures } = await runBatch("../agreement/prove-batch.js", { seeds });
  expect(failures.join("\n\n")).toBe("");
  // A prover that gave up on everything would agree too. What has no translation is not counted.
  expect(answered).toBeGreaterThan((2 * violated) / 3);
  expect(proved).toBeGreaterThan(0);
});
