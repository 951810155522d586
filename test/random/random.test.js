import { expect, test } from "vitest";
import { engineHere } from "../helpers/engine.js";
import { compareBackEnds } from "./compare.js";
import { FEATURES, randomModel } from "./generate.js";

/** For a longer hunt: RANDOM_MODELS=20000 RANDOM_SEED=1000 npm test -- random */
const count = Number(process.env.RANDOM_MODELS ?? 600);
const first = Number(process.env.RANDOM_SEED ?? 0);

test(
  "the compiler and the interpreter agree on random models",
  { timeout: 120_000 + 500 * count },
  async () => {
    const [features, verdicts] = [new Set(), new Set()];
    const engine = engineHere();
    let states = 0;
    for (let seed = first; seed < first + count; seed++) {
      const model = randomModel(seed);
      try {
        const reference = compareBackEnds(model.text, 600, engine);
        states += reference.expanded.length;
        for (const verdict of Object.values(reference.verdicts)) verdicts.add(verdict.split(" ")[0]);
      } catch (error) {
        error.message = `seed ${seed}:\n${model.text}\n${error.message}`;
        throw error;
      }
      for (const feature of model.features) features.add(feature);
      // Lets the test runner's own messages through.
      await new Promise(setImmediate);
    }
    expect([...FEATURES].filter((feature) => !features.has(feature))).toEqual([]);
    expect([...verdicts].sort()).toEqual(["holds", "inconclusive", "violated"]);
    expect(states).toBeGreaterThan(5 * count);
  },
);
