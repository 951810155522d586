import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { engineHere } from "../helpers/engine.js";
import { compareBackEnds } from "./compare.js";
import { randomAsm } from "./generator/asmetal.js";

const seeds = seedsOr(60);

test(
  "the compiler and the interpreter agree on random AsmetaL models",
  { timeout: 2000 * seeds.length },
  () => {
    const engine = engineHere();
    let states = 0;
    for (const seed of seeds) {
      const text = randomAsm(seed);
      try {
        states += compareBackEnds(text, 600, engine, "M.asm").expanded.length;
      } catch (error) {
        throw new Error(`seed ${seed}: ${error.message}\n${text}`, { cause: error });
      }
    }
    expect(states).toBeGreaterThan(5 * seeds.length);
  },
);
