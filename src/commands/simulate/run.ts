import type { Model } from "../../asm/core/model.js";
import type { CheckOptions } from "../../result/options.js";
import { withRepresentatives } from "../../check/open-parts.js";
import { paramTextsOf, recordParams } from "../../check/params.js";
import { problemOf } from "../../result/problems.js";
import type { Result } from "../../result/result.js";
import { type PartialListener, PartialResults } from "../../check/partial-results.js";
import { throttle } from "../../check/progress.js";
import { prepare } from "../../check/select.js";
import { conclude, type PartialResult } from "../../result/verdicts.js";
import { Sampling, type SamplingTask } from "./sampling.js";

export type SimulateOptions = Pick<CheckOptions, "set" | "only" | "property" | "from"> &
  Omit<SamplingTask, "interpreter" | "properties" | "from">;

/** Makes random runs on this thread, which it blocks. Throws a `ModelError` if the model or the options are wrong. */
export function runSimulation(
  model: Model,
  options: SimulateOptions,
  stop: Int32Array,
  onPartial?: PartialListener<PartialResult>,
): Result {
  const { instance, selected, machines, from } = prepare(model, options);
  const samplings = selected.map(
    ({ interpreter, properties }) =>
      new Sampling(
        {
          ...options,
          interpreter: withRepresentatives(interpreter, properties).interpreter,
          properties,
          from: from && { scenario: from, given: interpreter },
        },
        stop,
      ),
  );
  const partials = new PartialResults(
    {
      ...recordParams(instance, machines),
      ...paramTextsOf(instance, machines),
      warnings: model.warnings.map(problemOf),
    },
    samplings.map(({ status }) => status),
    onPartial,
  );
  const isDue = throttle();
  samplings.forEach((sampling, index) => {
    const update = (): void => partials.update(index, sampling.status);
    sampling.run((isNews) => void ((isNews || isDue()) && update()));
    update();
  });
  return conclude(partials.current);
}
