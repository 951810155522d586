// Compares `prove` with `check` on a run of seeds. It is a worker, because runaway recursion needs a deep stack.
import { parentPort, workerData } from "node:worker_threads";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { runProof } from "../../dist/commands/prove/run.js";
import { runCheck } from "../../dist/check/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { engineHere } from "../helpers/engine.js";
import { randomModel } from "../random/generate.js";
import { referenceSearch } from "../random/reference-search.js";

/** Longer models can take minutes to translate. */
const MAX_CHARACTERS = 4000;
const MAX_OUTCOMES = 200;
const SECONDS_PER_QUERY = 30;

const engine = engineHere();
const solver = new Z3Solver();
const summary = { violated: 0, answered: 0, proved: 0, failures: [] };

/** A property whose proof assumes a false invariant is inconclusive, though the solver has answered every query. */
const isAnswered = ({ verdict, rows }) =>
  verdict === "violated" ||
  (rows.length > 0 && rows.every(({ cells }) => cells.every((cell) => cell.verdict === "holds")));

/** The ways in which the proof of a model passes what its search violates. */
async function disagreementsOn(text) {
  const model = modelFromText(text);
  const [machine] = model.checked;
  // The reference search finds a depth at which the model is still small.
  const { starts, depth } = referenceSearch(
    new Interpreter(instantiate(model, new Map()), machine),
    MAX_OUTCOMES,
  );
  if (machine.properties.length === 0 || starts.every(({ kind }) => kind === "cut")) return [];
  const violations = (options) =>
    runCheck(model, { ...options, depth, keepGoing: true }, engine)
      .checks[0].properties.filter(({ verdict }) => verdict === "violated")
      .map(({ name }) => name);
  const all = violations({});
  if (all.length === 0) return [];
  // An error in a property leaves that property unproved. The proof of WellDefined is only about steps.
  const stepFails = all.includes("WellDefined") && violations({ property: ["WellDefined"] }).length > 0;

  const [proof] = (await runProof(model, { model: "random", timeout: SECONDS_PER_QUERY }, solver)).checks;
  const passes = proof.properties.filter(({ verdict }) => verdict === "holds");
  const isViolated = ({ name }) => (name === "WellDefined" ? stepFails : all.includes(name));
  const shared = proof.properties.filter((one) => isViolated(one) && !one.untranslatable);
  summary.violated += shared.length;
  summary.answered += shared.filter(isAnswered).length;
  summary.proved += passes.length;
  const plain = passes.filter(({ decides, caveats }) => decides && caveats === undefined);
  return [
    ...passes.filter(isViolated).map(({ name }) => `${name} is proved`),
    ...(stepFails || proof.verdict === "holds" ? plain : []).map(({ name }) => `${name} has no caveat`),
  ];
}

for (const seed of workerData.seeds) {
  if (summary.failures.length >= 3) break;
  const { text } = randomModel(seed);
  if (text.length > MAX_CHARACTERS) continue;
  const found = await disagreementsOn(text).catch((error) => [error.stack]);
  if (found.length > 0) summary.failures.push(`seed ${seed}: ${found.join("; ")}\n${text}`);
}
solver.close();
parentPort.postMessage(summary);
