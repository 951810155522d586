import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "./run-batch.js";

// Only some of the models have a symmetric type in their state.
const seeds = seedsOr(200);

test(
  "symmetry keeps verdicts and trace lengths, and one state of each class",
  { timeout: 2000 * seeds.length },
  async () => {
    const { compared, reduced, refused, traces, failures } = await runBatch("./symmetry-batch.js", { seeds });
    expect(failures.join("\n\n")).toBe("");
    expect(reduced).toBeGreaterThan(seeds.length / 50);
    expect(traces).toBeGreaterThan(seeds.length / 50);
    expect(refused).toBeLessThan(compared);
  },
);
