/** From a model, an adapter and options to a `Conformance`. */
import type { Problem } from "../result/result.js";
import { validateOptions } from "../result/validate.js";
import { askedStop, callProblem, StopWord } from "../result/verdicts.js";
import { Driver } from "./driver.js";
import { Guard } from "./guard.js";
import { faultText, passText, problemsText, stopText } from "./message.js";
import { batchesOf, type ConformRunner } from "./stream.js";
import type { Action, Adapter, Conformance, ConformOptions, Fault } from "./types.js";

const CALL_TIMEOUT = 2;
const OPTIONS: readonly (keyof ConformOptions)[] = [
  "only",
  "set",
  "depth",
  "timeout",
  "signal",
  "callTimeout",
];
const METHODS: readonly (keyof Adapter)[] = ["reset", "apply", "observe"];

export async function runConformance(
  run: ConformRunner,
  model: string,
  adapter: Adapter,
  options: ConformOptions,
): Promise<Conformance> {
  const errors = problemsOfCall(model, adapter, options);
  if (errors.length > 0) return refusal(errors);
  const { only, set, depth, timeout, signal, callTimeout = CALL_TIMEOUT } = options;
  const guard = new Guard(callTimeout, timeout, signal);
  let driver: Driver | undefined;
  const stopped = (why = askedStop(signal?.aborted ? StopWord.Interrupt : StopWord.Timeout)): Conformance =>
    resultOf("inconclusive", stopText(why.message, driver), driver);

  try {
    for await (const batch of batchesOf(run, { model, only, set, depth }, guard.signal)) {
      if (batch[0].kind === "outline") driver = new Driver(adapter, batch[0]);
      if (driver) {
        const ending = await guard.run(driver.cover(batch.filter((item) => item.kind === "edge")));
        if (ending.kind === "stopped") return stopped();
        const fault = ending.kind === "done" ? ending.value : { ...ending, call: driver.call };
        if (fault) return failure(fault, driver, callTimeout);
      }
      const last = batch[batch.length - 1];
      switch (last.kind) {
        case "end": {
          const { complete, cuts, neverFired } = last;
          const message = passText(driver as Driver, last, depth);
          return { ...resultOf("holds", message, driver), complete, cuts, neverFired };
        }
        case "error":
          return refusal([last.problem], driver);
        case "refused":
          return refusal(last.errors, driver);
        case "limit":
          return stopped(last.stop);
        case "killed":
        case "done":
          return stopped(last.kind === "done" || guard.signal.aborted ? undefined : last.stop);
      }
    }
    throw new Error("internal error: the model's job left no word");
  } finally {
    guard.close();
  }
}

function problemsOfCall(model: string, adapter: Adapter, options: ConformOptions): Problem[] {
  const { callTimeout = CALL_TIMEOUT, ...shared } = options;
  const unknown = Object.keys(options).filter((name) => !OPTIONS.includes(name as keyof ConformOptions));
  if (unknown.length > 0) {
    return unknown.map((name) =>
      callProblem("bad-option", `unknown option '${name}'; the options are ${OPTIONS.join(", ")}`),
    );
  }
  return [
    ...validateOptions(model, shared),
    ...(typeof callTimeout === "number" && callTimeout > 0
      ? []
      : [callProblem("bad-option", "option 'callTimeout' must be a positive number of seconds")]),
    ...METHODS.filter((name) => typeof adapter?.[name] !== "function").map((name) =>
      callProblem("bad-adapter", `the adapter has no method '${name}'`),
    ),
  ];
}

function failure(fault: Fault, driver: Driver, callTimeout: number): Conformance {
  const [start, ...steps] = driver.run;
  const run = steps.map(({ action }) => JSON.parse(action as string) as Action);
  const errors = fault.kind === "bad-observation" ? [callProblem(fault.kind, fault.reason)] : [];
  return {
    ...resultOf(errors.length > 0 ? "error" : "violated", faultText(fault, driver, callTimeout), driver),
    failure: { ...fault, start: driver.valuesAfter(start), run },
    errors,
  };
}

function refusal(errors: readonly Problem[], driver?: Driver): Conformance {
  return { ...resultOf("error", problemsText(errors), driver), errors };
}

function resultOf(verdict: Conformance["verdict"], message: string, driver?: Driver): Conformance {
  const { states = 0, steps = 0 } = driver ?? {};
  return {
    version: 1,
    verdict,
    message,
    states,
    steps,
    complete: false,
    cuts: [],
    neverFired: [],
    errors: [],
  };
}
