import { expect, test } from "vitest";
import { FEATURES } from "./generate.js";
import { runBatch } from "./run-batch.js";

// For a longer hunt: RANDOM_MODELS=20000 RANDOM_SEED=1000 npm test -- random
const count = Number(process.env.RANDOM_MODELS ?? 500);
const first = Number(process.env.RANDOM_SEED ?? 0);

test("the compiler and the interpreter agree on random models", { timeout: 500 * count }, async () => {
  const { features, verdicts, states, failures } = await runBatch("./batch.js", {
    first,
    end: first + count,
  });
  expect(failures.join("\n\n")).toBe("");
  expect([...FEATURES].filter((feature) => !features.has(feature))).toEqual([]);
  expect([...verdicts].sort()).toEqual(["holds", "inconclusive", "violated"]);
  expect(states).toBeGreaterThan(5 * count);
});
