import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { folderWith } from "../helpers/cli.js";
import { runBatch } from "./run-batch.js";

const seeds = seedsOr(60);

test(
  "a search on disk gives the result of one in memory, traces too",
  { timeout: 1500 * seeds.length },
  async () => {
    const { failures, ...counts } = await runBatch("./disk-batch.js", {
      seeds,
      folder: folderWith({}),
    });
    expect(failures.join("\n\n")).toBe("");
    for (const [what, found] of Object.entries(counts))
      expect(found, what).toBeGreaterThan(seeds.length / 20);
  },
);
