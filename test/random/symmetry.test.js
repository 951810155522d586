import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "./run-batch.js";

// Only some models of the whole language have a symmetric type in their state.
test.for([
  { family: "--symmetry", seeds: seedsOr(200), share: 1 / 50 },
  { family: "fresh values", seeds: seedsOr(60), share: 1 / 3 },
])(
  "$family: symmetry keeps verdicts and trace lengths, and one state of each class",
  { timeout: 2000 * seedsOr(200).length },
  async ({ family, seeds, share }) => {
    const summary = await runBatch("./symmetry-batch.js", { seeds, family });
    expect(summary.failures.join("\n\n")).toBe("");
    expect(summary.reduced).toBeGreaterThan(seeds.length * share);
    expect(summary.traces).toBeGreaterThan(seeds.length * share);
    expect(summary.refused).toBeLessThan(summary.compared);
  },
);
