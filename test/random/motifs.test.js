import { expect, test } from "vitest";
import { engineHere } from "../helpers/engine.js";
import { seedsOr } from "../helpers/seeds.js";
import { compareBackEnds } from "./compare.js";
import { extendedModel } from "./generate.js";

const seeds = seedsOr(60);

test(
  "the compiler and the interpreter agree on the motifs",
  { timeout: 1_200 * seeds.length + 60_000 },
  () => {
    const engine = engineHere();
    for (const seed of seeds) {
      const { text, isSmall } = extendedModel(seed);
      // The reference search knows no temporal logic, and no fairness.
      if (!isSmall || /temporal|with fairness/.test(text)) continue;
      expect.soft(() => compareBackEnds(text, 600, engine), `seed ${seed}:\n${text}`).not.toThrow();
    }
  },
);
