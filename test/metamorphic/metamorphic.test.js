// The interpreter and the compiler share the front end, so comparing them cannot find its faults. These tests edit a
// model's text in ways that keep its meaning, and require the same verdicts, caveats, counts and trace lengths.

import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { bundledModels } from "../helpers/models.js";
import { seedsOr } from "../helpers/seeds.js";
import { Dice } from "../random/generator/dice.js";
import { runBatch } from "../random/run-batch.js";
import { shuffled } from "./choices.js";

const DEFAULT_SEEDS = 50;
const seeds = seedsOr(DEFAULT_SEEDS);

/** The least share of the random models of which a transformation must make a valid, different model. */
const USUAL_SHARE = 0.7;
const SHARES = {
  "rename a local to a namesake": 0.5,
  "rename a member to a namesake": 0.3,
  "add an annotation": 0.5,
  "remove an annotation": 0.25,
  "restate a binder's range": 0.05,
  "inline a def": 0.15,
  "inline a proc": 0.1,
  "expand a quantifier": 0.04,
  "spell out an either": 0.05,
  "spell out named fields": 0.02,
  "spell out a choose": 0.05,
  "spell out a whole var": 0.05,
  "move behind an alias": 0.5,
  "make a def generic": 0.05,
  "make a type generic": 0.03,
};

/** The same for the bundled models, over all transformations together. */
const BUNDLED_SHARE = 0.7;

/** Of the edited models, at most this share may be refused, even for a reason that the transformation lists. */
const MAX_REFUSED = 0.25;

// Some files have definitions for other models, and no machine. Protocols have transformations of their own.
const bundledNames = shuffled(
  new Dice(0),
  bundledModels().flatMap(({ name, path }) =>
    /^(machine|check) /m.test(readFileSync(path, "utf8")) && !/^protocol /m.test(readFileSync(path, "utf8"))
      ? name
      : [],
  ),
);

// Each seed gives a random model, which gets every transformation. Every fourth also gives the next bundled model,
// which gets one chain of them. `states` is roughly how many states a search may store.
const batches = {
  random: { cases: seeds.map((seed) => ({ seed })), maxChains: Infinity, states: 300 },
  bundled: {
    cases: seeds
      .filter((seed) => seed % 4 === 0)
      .map((seed) => ({ seed, bundled: bundledNames[(seed / 4) % bundledNames.length] })),
    maxChains: 1,
    states: 3000,
  },
};

let summaries;
beforeAll(
  async () => void (summaries = await runBatch("../metamorphic/batch.js", batches)),
  120_000 + 10_000 * seeds.length,
);

const headline = ({ model, transformation = "an error", lines }) =>
  `${model}: ${transformation}: ${lines[0]}`;

function details({ model, depth, lines, before, after }) {
  const texts = before ? [`at depth ${depth}, before:`, before, "and after:", after] : [];
  return [model, ...lines, ...texts].join("\n");
}

test.each(Object.keys(batches))("no transformation changes the result of a %s model", (kind) => {
  const { failures } = summaries[kind];
  expect(failures.map(headline), failures.slice(0, 2).map(details).join("\n\n")).toEqual([]);
});

// A few seeds that are run again say nothing about shares.
test.skipIf(seeds.length < DEFAULT_SEEDS)("the transformations apply, and give valid models", () => {
  for (const [name, { tried, refused, valid }] of Object.entries(summaries.random.tally)) {
    expect.soft(valid / tried, `valid after '${name}'`).toBeGreaterThanOrEqual(SHARES[name] ?? USUAL_SHARE);
    expect.soft(refused / (refused + valid), `refused after '${name}'`).toBeLessThanOrEqual(MAX_REFUSED);
  }
  // Few bundled models have a short form to spell out.
  const general = Object.entries(summaries.bundled.tally).filter(([name]) => !name.startsWith("spell out"));
  const total = (count) => general.reduce((sum, [, one]) => sum + one[count], 0);
  expect(total("valid") / total("tried")).toBeGreaterThanOrEqual(BUNDLED_SHARE);
});
