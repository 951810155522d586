import { createEngine } from "../../dist/node/engine.js";
import { runCheck } from "../../dist/check/run.js";
import { testFile } from "../../dist/commands/test/test-file.js";
import { loadModel, modelFromText } from "./models.js";

/** Its graphs are built as large ones are, however small the model. */
export function engineHere() {
  return { ...createEngine({ workers: 1, maxMemory: 2 ** 30 }, new Int32Array(1)), leastSharedLevel: 0 };
}

/** Checks a model's text on this thread, which spares a small model the start of a worker. */
export function checkText(text, options = {}, name = undefined) {
  return runCheck(modelFromText(text, name), options, engineHere());
}

/** The state in which `mcheck test` leaves a file, tested on this thread. */
export function testHere(file, engine = engineHere()) {
  const context = { engine: () => engine, progress() {}, partial() {}, renewTimeout: () => true };
  return testFile(loadModel(file), { model: file, exact: false }, context);
}

/** Each property's verdict, with the steps of its trace, as in `violated in 2`. */
export function verdictsOf({ properties }) {
  return Object.fromEntries(
    properties.map(({ name, verdict, trace }) => [
      name,
      trace ? `${verdict} in ${trace.steps.length}` : verdict,
    ]),
  );
}

/** A result without its times. */
export function outcomeOf(result) {
  return JSON.parse(JSON.stringify(result, (key, value) => (key === "seconds" ? undefined : value)));
}
