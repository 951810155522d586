// Compares proofs without bounds with searches at several sizes, on random models of each feature of the prover.
import { expect } from "vitest";
import { runCheck } from "../../../dist/check/run.js";
import { runProof } from "../../../dist/commands/prove/run.js";
import { engineHere } from "../../helpers/engine.js";
import { modelFromText } from "../../helpers/models.js";
import { limitedTo } from "../limited-solver.js";
import { handshake, orders } from "./templates/channels.js";
import { lawsOfBags, lawsOfFixedPoints, lawsOfMaps, lawsOfSequences } from "./templates/collections.js";
import { batches, census, election, ledger, tokens, voting } from "./templates/counting.js";
import { lawsOfSizes, lawsOfSubsets, lawsOfSums } from "./templates/laws.js";
import { BACKWARD, FORWARD } from "./templates/simulations.js";
import { credits, quorums } from "./templates/statics.js";
import { Variation } from "./variation.js";

/** The first template of each feature is quick to prove. */
export const FEATURES = {
  sums: [tokens, lawsOfSums, ledger],
  "sizes and majorities": [voting, lawsOfSizes, census],
  statics: [quorums, credits],
  subsets: [batches, election, lawsOfSubsets],
  collections: [lawsOfSequences, lawsOfBags, lawsOfMaps, lawsOfFixedPoints],
  "forward simulations": FORWARD,
  "backward simulations": BACKWARD,
  "lossy channels": [handshake],
  "hostile channels": [orders],
};

/** The searches that check a proof. The faults of the templates lie within these depths. */
const SEARCHES = [{ nodes: 1 }, { nodes: 2 }, { nodes: 3, depth: 6 }, { nodes: 4, depth: 6 }];

/** Most queries that the solver proves take a tenth of this. */
const EFFORT = 400_000;

/**
 * The least shares of the models that are proved, that are false, and that are false only from three nodes on. A true
 * model counts as proved by the share of its properties that are.
 */
const SHARES = { proved: 1 / 4, refuted: 1 / 4, late: 1 / 8 };

const engine = engineHere();

/** Each template in turn gives a correct model and a faulty one. In every other round the faults are late ones. */
export function modelOf(feature, seed) {
  const templates = FEATURES[feature];
  const turn = Math.floor(seed / 2);
  const round = Math.floor(turn / templates.length);
  const kind = { isCorrect: seed % 2 === 0, isLate: round % 2 === 0 };
  return { text: templates[turn % templates.length](new Variation(seed, kind)), ...kind };
}

/** The least number of nodes with which a search violates each property. */
export function refutationsOf(model) {
  const least = new Map();
  for (const { nodes, depth } of SEARCHES) {
    const [{ properties }] = runCheck(model, { set: { nodes }, depth, keepGoing: true }, engine).checks;
    for (const { name, verdict } of properties)
      if (verdict === "violated" && !least.has(name)) least.set(name, nodes);
  }
  return least;
}

/** For each property of a model, its verdict without bounds and the least size that refutes it. */
export async function outcomesOf(text, solver) {
  const model = modelFromText(text);
  const refutations = refutationsOf(model);
  const request = { model: "random", unbounded: true };
  const [{ properties }] = (await runProof(model, request, limitedTo(EFFORT, solver))).checks;
  return properties.map((property) => ({ ...property, refutedAt: refutations.get(property.name) }));
}

export async function compareWithSearches(feature, seeds, solver) {
  const tally = { proved: 0, refuted: 0, late: 0 };
  for (const seed of seeds) {
    const { text, isCorrect } = modelOf(feature, seed);
    const outcomes = await outcomesOf(text, solver);
    const falseProofs = outcomes.filter(({ verdict, refutedAt }) => verdict === "holds" && refutedAt);
    expect(
      falseProofs.map(({ name }) => name),
      `seed ${seed}:\n${text}`,
    ).toEqual([]);
    const claims = outcomes.filter(({ decides }) => decides);
    const isRefuted = claims.some(({ refutedAt }) => refutedAt);
    expect(isCorrect && isRefuted, `the template is wrong, with seed ${seed}:\n${text}`).toBe(false);
    if (!isRefuted)
      tally.proved += claims.filter(({ verdict }) => verdict === "holds").length / claims.length;
    tally.refuted += isRefuted;
    tally.late += claims.some(({ refutedAt }) => refutedAt >= 3);
  }
  // A prover that gave up on everything would agree too, and so would any prover on models that are all correct.
  for (const [kind, share] of Object.entries(SHARES))
    expect(tally[kind] / seeds.length, `${kind}: ${tally[kind]} of ${seeds.length}`).toBeGreaterThanOrEqual(
      share,
    );
}
