import { afterAll, test } from "vitest";
import { Z3Solver } from "../../../dist/node/z3-solver.js";
import { seedsOr } from "../../helpers/seeds.js";
import { compareWithSearches, FEATURES } from "./features.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

for (const [feature, templates] of Object.entries(FEATURES)) {
  const seeds = seedsOr(2 * Math.max(3, templates.length));
  test(`no search refutes a proof without bounds: ${feature}`, { timeout: 30_000 * seeds.length }, () =>
    compareWithSearches(feature, seeds, solver),
  );
}
