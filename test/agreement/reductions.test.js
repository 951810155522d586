import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "../random/run-batch.js";

const seeds = seedsOr(40);

test(
  "--reduce and --symmetry change no answer of test, diff or mutate",
  { timeout: 120_000 + 5_000 * seeds.length },
  async () => {
    const { used, failures } = await runBatch("../agreement/reductions-batch.js", { seeds });
    expect(failures.join("\n")).toBe("");
    expect([...used]).toEqual(
      expect.arrayContaining([
        "test dead-values",
        "diff behaviours symmetry",
        "diff new unused-variables",
        "mutate comparisons symmetry",
        "mutate checks lossy-channels",
      ]),
    );
  },
);
