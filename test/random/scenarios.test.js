// A scenario ends in just the states that brute force finds, and a search from it reaches just what follows those.
// It ends there too if it is split in two, or read as a scenario of a machine that inherits the same members.
import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "./run-batch.js";

const seeds = seedsOr(100);

test(
  "scenarios of random runs, and searches from them, agree with brute force",
  { timeout: 120_000 + 2_000 * seeds.length },
  async () => {
    const { counts, failures } = await runBatch("./scenario-batch.js", { seeds });
    expect(failures).toEqual([]);
    if (seeds.length < 100) return;
    expect(counts.scenarios).toBeGreaterThan(0.7 * seeds.length);
    for (const kind of ["pinned", "severalEnds", "refusals", "errors", "traces"])
      expect(counts[kind], kind).toBeGreaterThan(0);
    expect(Object.keys(counts.reductions).sort()).toEqual([
      "dead-values",
      "lossy-channels",
      "partial-order",
      "symmetry",
      "unchecked-fields",
      "unused-variables",
    ]);
  },
);
