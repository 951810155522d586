import { expect, test } from "vitest";
import { folderWith } from "../helpers/cli.js";
import { runBatch } from "./run-batch.js";

const count = Number(process.env.RANDOM_MODELS ?? 60);
const first = Number(process.env.RANDOM_SEED ?? 0);

test(
  "a search on disk gives the result of one in memory, traces too",
  { timeout: 1500 * count },
  async () => {
    const { failures, ...counts } = await runBatch("./disk-batch.js", {
      first,
      end: first + count,
      folder: folderWith({}),
    });
    expect(failures.join("\n\n")).toBe("");
    for (const [what, found] of Object.entries(counts)) expect(found, what).toBeGreaterThan(count / 20);
  },
);
