import { expect, test } from "vitest";
import { engineHere } from "../helpers/engine.js";
import { compareBackEnds } from "./compare.js";
import { randomAsm } from "./generator/asmetal.js";

// For a longer hunt: RANDOM_MODELS=5000 npm test -- random/asmetal
const count = Number(process.env.RANDOM_MODELS ?? 60);

test("the compiler and the interpreter agree on random AsmetaL models", { timeout: 2000 * count }, () => {
  const engine = engineHere();
  let states = 0;
  for (let seed = 0; seed < count; seed++) {
    const text = randomAsm(seed);
    try {
      states += compareBackEnds(text, 600, engine, "M.asm").expanded.length;
    } catch (error) {
      throw new Error(`seed ${seed}: ${error.message}\n${text}`, { cause: error });
    }
  }
  expect(states).toBeGreaterThan(5 * count);
});
