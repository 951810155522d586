/** Runs a scenario as a test. */
import type { Scenario } from "../../asm/core/scenario.js";
import { ModelError } from "../../asm/core/source.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Instance } from "../../asm/semantics/instance.js";
import type { Engine } from "../../check/explore.js";
import { breakNote, failureNote, followWithin } from "../../check/origin.js";
import type { ProgressListener } from "../../check/progress.js";
import { openResult } from "../../check/property-results.js";
import { stopOf } from "../../check/stops.js";
import { cutOf } from "../../result/kinds.js";
import { positionOf } from "../../result/problems.js";
import type { Stop } from "../../result/result.js";
import { explainRun } from "../../trace/explain/confirm.js";
import type { ScenarioFailure } from "../../trace/scenario/failure.js";
import type { ScenarioEnd } from "../../trace/scenario/follow.js";
import { counted } from "./judge.js";
import type { ExpectationStatus } from "./result.js";

/** Gives a `Stop` if a budget or a limit ends it. With `strict`, a pass that has a warning is inconclusive. */
export function testScenario(
  scenario: Scenario,
  { instance, engine, strict }: { instance: Instance; engine: Engine; strict?: boolean },
  listener: ProgressListener,
): ExpectationStatus | Stop {
  const interpreter = new Interpreter(instance, scenario.machine);
  const { stop } = engine.pool.memory;
  let followed: ScenarioEnd | ScenarioFailure;
  try {
    followed = followWithin(interpreter, scenario, stop, listener);
  } catch (thrown) {
    if (thrown instanceof ModelError) throw thrown;
    return stopOf(thrown, stop);
  }
  if (followed.kind === "failed") return failedStatus(interpreter, scenario, followed);
  const passed = passedStatus(interpreter, followed);
  const { warning, ...rest } = passed;
  return strict && warning
    ? { ...rest, status: "inconclusive", message: `${passed.message}, but ${warning}` }
    : passed;
}

function failedStatus(
  interpreter: Interpreter,
  scenario: Scenario,
  failure: ScenarioFailure,
): ExpectationStatus {
  return {
    status: "failed",
    message: failureNote(scenario, failure),
    property: {
      name: scenario.name,
      kind: "scenario",
      verdict: "violated",
      ...(scenario.doc && { doc: scenario.doc }),
      position: positionOf(failure.span),
      ...explainRun(interpreter, failure.behaviour, failure.explanation),
    },
  };
}

function passedStatus(
  interpreter: Interpreter,
  { steps, runs, cuts, breaks }: ScenarioEnd,
): ExpectationStatus {
  const first = breaks.at(0);
  return {
    status: "passed",
    message: `it ends in ${counted(runs.length, "state")} after ${counted(steps, "step")}`,
    ...(cuts.length > 0 && { cuts: cuts.map(cutOf) }),
    ...(first && {
      warning: breakNote(breaks),
      property: {
        ...openResult(interpreter.machine, first.property),
        verdict: "violated",
        ...explainRun(interpreter, first.behaviour, first.explanation),
      },
    }),
  };
}
