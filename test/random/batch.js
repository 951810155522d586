// Compares the back ends on a run of seeds. It is a worker, because runaway recursion needs a search's deep stack.
import { parentPort, workerData } from "node:worker_threads";
import { engineHere } from "../helpers/engine.js";
import { compareBackEnds, withProcsShared } from "./compare.js";
import { randomModel } from "./generate.js";

const engine = engineHere();
const summary = { features: new Set(), verdicts: new Set(), states: 0, failures: [] };
for (const seed of workerData.seeds) {
  if (summary.failures.length >= 3) break;
  const { text, features } = randomModel(seed);
  for (const feature of features) summary.features.add(feature);
  try {
    const { expanded, verdicts } = compareBackEnds(text, 600, engine);
    if (text.includes("proc ")) withProcsShared(() => compareBackEnds(text, 200, engine));
    summary.states += expanded.length;
    for (const verdict of Object.values(verdicts)) summary.verdicts.add(verdict.split(" ")[0]);
  } catch (error) {
    summary.failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage(summary);
