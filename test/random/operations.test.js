import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "./run-batch.js";

const seeds = seedsOr(150);

test(
  "compiled operations have the interpreter's arguments and endings, in its order",
  { timeout: 1_000 * seeds.length + 60_000 },
  async () => {
    const { failures, withArguments } = await runBatch("operations-batch.js", { seeds });
    expect(failures).toEqual([]);
    expect(withArguments).toBeGreaterThan(seeds.length);
  },
);
