// Compares searches with and without symmetry on a run of seeds. It is a worker for the same reason as batch.js.
import { deepStrictEqual } from "node:assert";
import { parentPort, workerData } from "node:worker_threads";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { orderDependences, permutedTypes } from "../../dist/asm/symmetry/order.js";
import { runCheck } from "../../dist/check/run.js";
import { engineHere, verdictsOf } from "../helpers/engine.js";
import { randomModel } from "./generate.js";
import { classifier } from "./orbits.js";
import { referenceSearch } from "./reference-search.js";

const engine = engineHere();
const summary = { compared: 0, reduced: 0, refused: 0, traces: 0, failures: [] };

function compare(text) {
  const model = modelFromText(text);
  const instance = instantiate(model, new Map());
  const machine = model.machines.find(({ name }) => name === "M");
  if (permutedTypes(instance, machine).size === 0) return;
  if (orderDependences(instance, machine, machine.properties).length > 0) return void summary.refused++;
  const interpreter = new Interpreter(instance, machine);
  const { starts, expanded, depth, verdicts } = referenceSearch(interpreter, 150);
  if (starts.every(({ kind }) => kind === "cut")) return;

  const options = { only: ["M"], property: Object.keys(verdicts), keepGoing: true, depth };
  const [off, on] = [false, true].map(
    (symmetry) => runCheck(model, { ...options, symmetry }, engine).checks[0],
  );
  const outcomeOf = (check) => {
    const { depth, complete, stopped, cuts, neverFired } = check;
    return { depth, complete, stopped, cuts, neverFired, verdicts: verdictsOf(check) };
  };
  deepStrictEqual(outcomeOf(on), outcomeOf(off));
  const classOf = classifier(interpreter);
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
  const { text } = randomModel(seed);
  try {
    if (text.includes("symmetric")) compare(text);
  } catch (error) {
    summary.failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage(summary);
