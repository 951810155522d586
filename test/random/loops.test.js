import { expect, test } from "vitest";
import { engineHere } from "../helpers/engine.js";
import { seedsOr } from "../helpers/seeds.js";
import { compareBackEnds, withLoopsNarrowed } from "./compare.js";
import { loopModel } from "./generator/loops.js";

const seeds = seedsOr(150);

test(
  "the compiler and the interpreter agree on narrowed loops, quorums and least defs",
  { timeout: 2_000 * seeds.length + 60_000 },
  () => {
    const engine = engineHere();
    for (const seed of seeds) {
      const text = loopModel(seed);
      const compare = () => compareBackEnds(text, 300, engine);
      expect(
        () => (seed % 4 === 0 ? compare() : withLoopsNarrowed(compare)),
        `seed ${seed}:\n${text}`,
      ).not.toThrow();
    }
  },
);
