import { modelFromText } from "../../dist/asm/source/load.js";
import { createEngine } from "../../dist/node/engine.js";
import { runCheck } from "../../dist/check/run.js";

export function engineHere() {
  return createEngine({ workers: 1, maxMemory: 2 ** 30 }, { stop: new Int32Array(1), spawn: () => {} });
}

/** Checks a model's text on this thread, which spares a small model the start of a worker. */
export function checkText(text, options = {}, name = undefined) {
  return runCheck(modelFromText(text, name), options, engineHere());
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
