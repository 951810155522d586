// Checks models, and replays each result. It is a worker, because runaway recursion needs a search's deep stack.
import { parentPort, workerData } from "node:worker_threads";
import { modelFromText } from "../helpers/models.js";
import { analysisOf } from "../../dist/check/deciders.js";
import { runCheck } from "../../dist/check/run.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { engineHere } from "../helpers/engine.js";
import { affordableDepth, lacksStartState, orRefusal } from "../metamorphic/outcome.js";
import { extendedModel } from "../random/generate.js";

/** What `mcheck replay` says of the output of `check --json`: a verdict, or why it refuses. */
function replayed(model, result) {
  const replay = orRefusal(() => replayTraces(model, parseTraces(JSON.stringify(result), "result.json")));
  return replay.verdict ?? `refused: ${replay.refusal[0].message}`;
}

const engine = engineHere();
const [models, failures] = [[], []];
for (const seed of workerData.seeds) {
  const { text, isSmall } = extendedModel(seed);
  try {
    const model = modelFromText(text);
    const depth = affordableDepth(model, engine, 300);
    const result = runCheck(model, { depth, keepGoing: true }, engine);
    const [machine] = result.checks;
    const alone = (property) => ({ ...result, checks: [{ ...machine, properties: [property] }] });
    const properties = machine.properties.map((property) => ({
      ...property,
      trace: undefined,
      steps: property.trace?.steps.length,
      endsInFailedStep: property.trace?.steps.at(-1)?.failed === true,
      replay: property.verdict === "violated" && property.trace && replayed(model, alone(property)),
    }));
    const replay = result.verdict === "violated" && replayed(model, result);
    const wholeRuns = model.checked[0].properties
      .filter((property) => analysisOf(property))
      .map(({ name }) => name);
    models.push({ seed, text, isSmall, depth, properties, wholeRuns, replay });
  } catch (error) {
    if (!lacksStartState(error)) failures.push(`seed ${seed}: ${error.stack}`);
  }
}
parentPort.postMessage({ models, failures });
