// A mutant's status is that of the same edit made in the text.

import { expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { runBatch } from "../random/run-batch.js";

const seeds = seedsOr(8);

/** A model, its machine and a depth. */
const bundled = [
  ["card/owner-pin", "OwnerPin", 3],
  ["card/flash-erase", "FlashErase", 5],
  ["refinement/counter", "Doubled", 4],
];

test("each mutant has the status of its edit", { timeout: 120_000 + 10_000 * seeds.length }, async () => {
  const { statuses, failures } = await runBatch("../agreement/mutate-batch.js", { seeds, bundled });
  expect(failures.join("\n")).toBe("");
  expect(Object.keys(statuses)).toEqual(expect.arrayContaining(["caught", "equivalent", "surviving"]));
});
