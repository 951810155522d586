import { describe, expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "./run-batch.js";

describe("partial-order reduction", () => {
  const seeds = seedsOr(80);
  const timeout = 3000 * seeds.length;

  test(
    "keeps all results on systems of workers, alone and with the other reductions",
    { timeout },
    async () => {
      const { failures, smaller } = await runBatch("./reduction-batch.js", { seeds, family: "workers" });
      expect(failures.join("\n\n")).toBe("");
      expect(smaller["partial-order"]).toBeGreaterThan(seeds.length / 5);
    },
  );

  test.each(["workers", "general"])(
    "has footprints that the interpreter bears out: %s",
    { timeout },
    async (family) => {
      const { failures, reached } = await runBatch("./footprint-batch.js", { seeds, family });
      expect(failures.join("\n\n")).toBe("");
      expect(Math.min(reached.alike, reached.guarded)).toBeGreaterThan(seeds.length / 2);
    },
  );
});
