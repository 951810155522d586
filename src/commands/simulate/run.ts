import type { Model } from "../../asm/core/model.js";
import type { CheckOptions } from "../../result/options.js";
import { recordParams } from "../../check/params.js";
import { problemOf } from "../../result/problems.js";
import type { Result } from "../../result/result.js";
import { prepare } from "../../check/select.js";
import { conclude, type PartialResult } from "../../result/verdicts.js";
import { Sampling, type SamplingTask } from "./sampling.js";

export type SimulateOptions = Pick<CheckOptions, "set" | "only" | "property"> &
  Omit<SamplingTask, "interpreter" | "properties">;

/** Milliseconds between partial results. */
const INTERVAL = 100;

/** Makes random runs on this thread, which it blocks. Throws a `ModelError` if the model or the options are wrong. */
export function runSimulation(
  model: Model,
  options: SimulateOptions,
  stop: Int32Array,
  onPartial?: (partial: PartialResult) => void,
): Result {
  const { instance, selected, machines } = prepare(model, options);
  const samplings = selected.map(
    ({ interpreter, properties }) => new Sampling({ ...options, interpreter, properties }, stop),
  );
  const params = recordParams(instance, machines);
  const warnings = model.warnings.map(problemOf);
  const partial = (): PartialResult => ({
    ...params,
    warnings,
    machines: samplings.map(({ status }) => status),
  });
  let reportedAt = 0;
  const report = (): void => {
    reportedAt = performance.now();
    onPartial?.(partial());
  };
  for (const sampling of samplings) {
    report();
    sampling.run(() => void (performance.now() - reportedAt >= INTERVAL && report()));
  }
  return conclude(partial());
}
