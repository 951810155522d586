import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { FEATURES } from "./generate.js";

// For a longer hunt: RANDOM_MODELS=20000 RANDOM_SEED=1000 npm test -- random
const count = Number(process.env.RANDOM_MODELS ?? 500);
const first = Number(process.env.RANDOM_SEED ?? 0);

test("the compiler and the interpreter agree on random models", { timeout: 500 * count }, async () => {
  const worker = new Worker(new URL("./batch.js", import.meta.url), {
    workerData: { first, end: first + count },
    resourceLimits: { stackSizeMb: 256 },
    execArgv: [],
  });
  const [{ features, verdicts, states, failures }] = await once(worker, "message");
  expect(failures.join("\n\n")).toBe("");
  expect([...FEATURES].filter((feature) => !features.has(feature))).toEqual([]);
  expect([...verdicts].sort()).toEqual(["holds", "inconclusive", "violated"]);
  expect(states).toBeGreaterThan(5 * count);
});
