import { expect, test } from "vitest";
import { runBatch } from "../random/run-batch.js";

// For a longer hunt: MCHECK_SEEDS=0..2000 npm test -- agreement/prove
const [first, last] = (process.env.MCHECK_SEEDS ?? "0..19").split("..").map(Number);
const count = last - first + 1;

test("what check violates, prove does not pass", { timeout: 10_000 * count }, async () => {
  const { violated, answered, proved, failures } = await runBatch("../agreement/prove-batch.js", {
    first,
    last,
  });
  expect(failures.join("\n\n")).toBe("");
  // A prover that gave up on everything would agree too. What has no translation is not counted.
  expect(answered).toBeGreaterThan((2 * violated) / 3);
  expect(proved).toBeGreaterThan(0);
});
