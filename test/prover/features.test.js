// One correct model of each feature, and one that is false only from three nodes on. `npm run test:random` has more.
import { afterAll, test } from "vitest";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { compareWithSearches, FEATURES } from "./random/features.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

test.each(Object.keys(FEATURES))("no search refutes a proof without bounds: %s", (feature) =>
  compareWithSearches(feature, [0, 1], solver),
);
