import type { Model } from "../../asm/core/model.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { instantiate } from "../../asm/semantics/instance.js";
import type { CheckOptions } from "../../result/options.js";
import { recordParams } from "../../check/params.js";
import { problemOf } from "../../result/problems.js";
import type { Result } from "../../result/result.js";
import { select } from "../../check/select.js";
import { conclude, type PartialResult } from "../../result/verdicts.js";
import { Sampling, type SamplingTask } from "./sampling.js";

export type SimulateOptions = Pick<CheckOptions, "set" | "only" | "property"> &
  Omit<SamplingTask, "interpreter" | "properties">;

/** Milliseconds between drafts. */
const INTERVAL = 100;

/** Makes random runs on this thread, which it blocks. Throws a `ModelError` if the model or the options are wrong. */
export function runSimulation(
  model: Model,
  options: SimulateOptions,
  stop: Int32Array,
  onDraft?: (draft: PartialResult) => void,
): Result {
  const instance = instantiate(model, new Map(Object.entries(options.set ?? {})));
  const selected = select(model, options);
  const samplings = selected.map(({ machine, properties }) => {
    const interpreter = new Interpreter(instance, machine);
    // A mistake in a later machine should not wait for the earlier runs.
    interpreter.initial();
    return new Sampling({ ...options, interpreter, properties }, stop);
  });
  const params = recordParams(
    instance,
    selected.map(({ machine }) => machine),
  );
  const warnings = model.warnings.map(problemOf);
  const draft = (): PartialResult => ({
    ...params,
    warnings,
    machines: samplings.map(({ standing }) => standing),
  });
  let draftedAt = 0;
  const report = (): void => {
    draftedAt = performance.now();
    onDraft?.(draft());
  };
  for (const sampling of samplings) {
    report();
    sampling.run(() => void (performance.now() - draftedAt >= INTERVAL && report()));
  }
  return conclude(draft());
}
