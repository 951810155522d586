// Compares the back ends on a run of seeds. It is a worker, because runaway recursion needs a search's deep stack.
import { deepStrictEqual } from "node:assert";
import { parentPort, workerData } from "node:worker_threads";
import { engineHere } from "../helpers/engine.js";
import { compareBackEnds, withCallsShared, withLoopsNarrowed } from "./compare.js";
import { randomModel } from "./generate.js";

const outcomesIn = (expanded) =>
  JSON.stringify(expanded.map(({ outcomes }) => outcomes.map(({ kind, state }) => [kind, state])));

const engine = engineHere();
const summary = { features: new Set(), verdicts: new Set(), states: 0, failures: [] };
for (const seed of workerData.seeds) {
  if (summary.failures.length >= 3) break;
  const { text, features } = randomModel(seed);
  for (const feature of features) summary.features.add(feature);
  try {
    const { expanded, verdicts } = compareBackEnds(text, 600, engine);
    // Both back ends cache calls, so the interpreter is also compared with itself.
    const shared = withCallsShared(() =>
      withLoopsNarrowed(() => compareBackEnds(text, 100, engine)),
    ).expanded;
    deepStrictEqual(outcomesIn(shared), outcomesIn(expanded.slice(0, shared.length)));
    summary.states += expanded.length;
    for (const verdict of Object.values(verdicts)) summary.verdicts.add(verdict.split(" ")[0]);
  } catch (error) {
    summary.failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage(summary);
