// Compares searches with and without symmetry on a run of seeds. It is a worker for the same reason as batch.js.
import { deepStrictEqual } from "node:assert";
import { parentPort, workerData } from "node:worker_threads";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { orderDependences, permutedTypes } from "../../dist/asm/symmetry/order.js";
import { DECLARED_SYMMETRY } from "../../dist/asm/symmetry/symmetry.js";
import { runCheck } from "../../dist/check/run.js";
import { symmetry as reduction } from "../../dist/reduction/symmetry/symmetry.js";
import { engineHere, verdictsOf } from "../helpers/engine.js";
import { randomModel } from "./generate.js";
import { supplyModel } from "./generator/supplies.js";
import { classifier } from "./orbits.js";
import { referenceSearch } from "./reference-search.js";

const engine = engineHere();
const summary = { compared: 0, reduced: 0, refused: 0, traces: 0, failures: [] };

/** Each family gives a model's text, and runs its search with symmetry. That gives nothing if symmetry is refused. */
const FAMILIES = {
  "--symmetry": {
    textOf: (seed) => randomModel(seed).text,
    outcomes: 150,
    isRelevant: ({ instance, machine }) => permutedTypes(instance, machine).size > 0,
    search(model, options, { instance, machine }) {
      if (orderDependences(instance, machine, machine.properties).length > 0) return undefined;
      const [check] = runCheck(model, { ...options, symmetry: true }, engine).checks;
      return { check, symmetry: DECLARED_SYMMETRY };
    },
  },
  "fresh values": {
    textOf: supplyModel,
    outcomes: 300,
    isRelevant: () => true,
    search(model, options) {
      let outcome;
      const watched = { ...reduction, apply: (subject) => (outcome = reduction.apply(subject)) };
      const [check] = runCheck(model, { ...options, reduce: [watched] }, engine).checks;
      return outcome.subject && { check, symmetry: outcome.subject.symmetry };
    },
  },
};

const family = FAMILIES[workerData.family];

function outcomeOf(check) {
  const { depth, complete, stopped, cuts, neverFired, deadlock } = check;
  const caveats = check.properties.map((property) => property.caveats?.map(({ code }) => code));
  return { depth, complete, stopped, cuts, neverFired, deadlock, caveats, verdicts: verdictsOf(check) };
}

/** Only a complete search decides a `reachable` that has no witness. */
function findingsOf({ properties }) {
  return properties.map(({ kind, verdict, trace }) => ({
    verdict: kind === "reachable" && !trace ? "not reached" : verdict,
    steps: trace?.steps.length,
  }));
}

function compare(text) {
  const model = modelFromText(text);
  const machine = model.machines.find(({ name }) => name === "M");
  const interpreter = new Interpreter(instantiate(model, new Map()), machine);
  if (!family.isRelevant(interpreter)) return;
  const { starts, expanded, depth, verdicts } = referenceSearch(interpreter, family.outcomes);
  if (starts.every(({ kind }) => kind === "cut")) return;

  const options = { only: ["M"], property: Object.keys(verdicts), keepGoing: true, depth };
  const { check: on, symmetry } = family.search(model, options, interpreter) ?? {};
  if (on === undefined) return void summary.refused++;
  const [off] = runCheck(model, options, engine).checks;
  // A state may lie deeper than one with its fresh values permuted, so the reduced search can be complete sooner.
  const isSooner = symmetry.counters.size > 0 && on.complete && (on.depth < off.depth || !off.complete);
  const essenceOf = isSooner ? findingsOf : outcomeOf;
  deepStrictEqual(essenceOf(on), essenceOf(off));
  const classOf = classifier(interpreter, symmetry);
  const steps = [...starts, ...expanded.flatMap(({ outcomes }) => outcomes)].filter(
    ({ kind }) => kind === "step",
  );
  deepStrictEqual(on.states, new Set(steps.map(({ state }) => classOf(state))).size);
  summary.compared++;
  if (on.states < off.states) summary.reduced++;
  summary.traces += on.properties.filter(({ trace }) => trace?.steps.length > 0).length;
}

for (const seed of workerData.seeds) {
  if (summary.failures.length >= 3) break;
  const text = family.textOf(seed);
  try {
    compare(text);
  } catch (error) {
    summary.failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage(summary);
