import { expect, test } from "vitest";
import { runBatch } from "./run-batch.js";

// Only some of the models have a symmetric type in their state. The variables are those of random.test.js.
const count = Number(process.env.RANDOM_MODELS ?? 200);
const first = Number(process.env.RANDOM_SEED ?? 0);

test(
  "symmetry keeps verdicts and trace lengths, and one state of each class",
  { timeout: 600 * count },
  async () => {
    const { compared, reduced, refused, traces, failures } = await runBatch("./symmetry-batch.js", {
      first,
      end: first + count,
    });
    expect(failures.join("\n\n")).toBe("");
    expect(reduced).toBeGreaterThan(count / 50);
    expect(traces).toBeGreaterThan(count / 50);
    expect(refused).toBeLessThan(compared);
  },
);
