import { afterAll, expect, test } from "vitest";
import { Z3Solver } from "../../../dist/node/z3-solver.js";
import { modelFromText } from "../../helpers/models.js";
import { seedsOr } from "../../helpers/seeds.js";
import { Dice } from "../../random/generator/dice.js";
import { compareRun } from "./compare.js";
import { randomProtocol } from "./generate.js";

const seeds = seedsOr(12);

const solver = new Z3Solver();
afterAll(() => solver.close());

test(
  "the attacker of the translation learns and delivers what the interpreter's does",
  { timeout: 30_000 * seeds.length },
  async () => {
    let total = 0;
    for (const seed of seeds) {
      const dice = new Dice(seed);
      const text = randomProtocol(dice);
      const { exact, differences } = await compareRun(modelFromText(text), dice, solver, 8);
      expect(differences, `seed ${seed}\n${text}`).toEqual([]);
      total += exact;
    }
    expect(total).toBeGreaterThan(3 * seeds.length);
  },
);
