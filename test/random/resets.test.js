import { describe, expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "./run-batch.js";

describe("a state whose dead and unused values are reset has the steps, errors and verdicts of the real one", () => {
  const seeds = seedsOr(200);
  const timeout = 2000 * seeds.length;

  test("on processes that go through phases", { timeout }, async () => {
    const { failures, reached } = await runBatch("./resets-batch.js", { seeds, family: "phases" });
    expect(failures.join("\n\n")).toBe("");
    for (const [what, count] of Object.entries(reached))
      expect(count, what).toBeGreaterThan(seeds.length / 20);
  });

  test("on models of the whole language", { timeout }, async () => {
    const { failures, reached } = await runBatch("./resets-batch.js", { seeds, family: "general" });
    expect(failures.join("\n\n")).toBe("");
    expect(reached.reset).toBeGreaterThan(seeds.length / 40);
  });
});
