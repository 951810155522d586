import type { Model } from "../asm/core/model.js";
import { ModelError } from "../asm/core/source.js";
import { orderDependences, permutedTypes } from "../asm/symmetry/order.js";
import { type Engine, Exploration } from "./explore.js";
import type { CheckOptions } from "../result/options.js";
import { recordParams } from "./params.js";
import { problemOf } from "../result/problems.js";
import type { Progress, Result } from "../result/result.js";
import { prepare } from "./select.js";
import { conclude, type PartialResult } from "../result/verdicts.js";

export type RunOptions = Pick<
  CheckOptions,
  "depth" | "set" | "only" | "property" | "keepGoing" | "symmetry" | "stats" | "strict"
>;

export interface CheckListener {
  progress(progress: Pick<Progress, "machine" | "level" | "states">): void;
  partial(partial: PartialResult): void;
}

/** How long a listener may go without news, in milliseconds. */
const INTERVAL = 100;

/** Levels that are always reported. A search with very many is reported by time alone. */
const EARLY_LEVELS = 100;

/** A partial result has every level, and both threads must keep up with copying it. */
const MS_PER_LEVEL = 0.002;

/** Checks a model on this thread, which it blocks. Throws a `ModelError` if the model or the options are wrong. */
export function runCheck(
  model: Model,
  options: RunOptions,
  engine: Engine,
  listener?: CheckListener,
): Result {
  const { instance, selected, machines } = prepare(model, options);
  const explorations = selected.map(({ machine, properties, interpreter }) => {
    const symmetry = options.symmetry === true && permutedTypes(instance, machine).size > 0;
    const refusals = symmetry ? orderDependences(instance, machine, properties) : [];
    if (refusals.length > 0) throw new ModelError(refusals);
    return new Exploration({ ...options, symmetry, interpreter, properties });
  });
  const params = recordParams(instance, machines);
  const warnings = model.warnings.map(problemOf);
  const partial = (): PartialResult => ({
    ...params,
    maxDepth: options.depth,
    ...(options.symmetry && { symmetry: true }),
    warnings,
    machines: explorations.map(({ status: standing }) => standing),
  });

  for (const exploration of explorations) {
    const machine = exploration.status.name;
    const [isProgressDue, isPartialDue] = [
      throttle(),
      throttle(() => exploration.status.levels.length * MS_PER_LEVEL),
    ];
    let levels = 0;
    listener?.partial(partial());
    listener?.progress({ machine, level: 0, states: 0 });
    exploration.run(engine, {
      tick: (level, states) => void (isProgressDue() && listener?.progress({ machine, level, states })),
      level: (isNews) =>
        void ((isNews || levels++ < EARLY_LEVELS || isPartialDue()) && listener?.partial(partial())),
    });
  }
  return conclude(partial());
}

/** A function that is true at most once in each `INTERVAL`, which `extra` lengthens. */
export function throttle(extra?: () => number): () => boolean {
  let last = performance.now();
  let interval = INTERVAL;
  return () => {
    const now = performance.now();
    if (now - last < interval) return false;
    last = now;
    interval = INTERVAL + (extra?.() ?? 0);
    return true;
  };
}
