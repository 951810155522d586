import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { FEATURES } from "./generate.js";
import { runBatch } from "./run-batch.js";

const seeds = seedsOr(500);

test(
  "the compiler and the interpreter agree on random models",
  { timeout: 2000 * seeds.length },
  async () => {
    const { features, verdicts, states, failures } = await runBatch("./batch.js", { seeds });
    expect(failures.join("\n\n")).toBe("");
    expect([...FEATURES].filter((feature) => !features.has(feature))).toEqual([]);
    expect([...verdicts].sort()).toEqual(["holds", "inconclusive", "violated"]);
    expect(states).toBeGreaterThan(5 * seeds.length);
  },
);
