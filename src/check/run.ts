import { protocolOf } from "../asm/core/lowered-protocol.js";
import type { Model } from "../asm/core/model.js";
import { type Engine, Exploration, type SearchTask } from "./explore.js";
import type { CheckOptions } from "../result/options.js";
import { paramTextsOf, recordParams } from "./params.js";
import { refuseProtocol } from "./origin.js";
import { problemOf } from "../result/problems.js";
import type { Result } from "../result/result.js";
import { type PartialListener, PartialResults } from "./partial-results.js";
import { type CheckProgress, progressOf, throttle } from "./progress.js";
import { ProtocolCheck } from "./protocol/check.js";
import { usesSymmetry } from "./reductions.js";
import { prepare } from "./select.js";
import { conclude, type PartialResult } from "../result/verdicts.js";

export type RunOptions = Pick<
  CheckOptions,
  "depth" | "from" | "set" | "only" | "property" | "keepGoing" | "symmetry" | "stats" | "strict"
> &
  Pick<SearchTask, "reduce">;

export interface CheckListener {
  progress(progress: CheckProgress): void;
  partial: PartialListener<PartialResult>;
}

/** Levels that are always reported. A search with very many is reported by time alone. */
const EARLY_LEVELS = 100;

/** Checks a model on this thread, which it blocks. Throws a `ModelError` if the model or the options are wrong. */
export function runCheck(
  model: Model,
  options: RunOptions,
  engine: Engine,
  listener?: CheckListener,
): Result {
  const { instance, selected, machines, from } = prepare(model, options);
  if (from) refuseProtocol(from);
  const explorations = selected.map(({ machine, properties, interpreter }) => {
    const symmetry =
      options.symmetry === true && !options.reduce && usesSymmetry(instance, machine, properties);
    const task = { ...options, symmetry, interpreter, properties, from };
    const protocol = protocolOf(machine);
    return protocol ? new ProtocolCheck(protocol, task) : new Exploration(task);
  });
  const partials = new PartialResults(
    {
      ...recordParams(instance, machines),
      ...paramTextsOf(instance, machines),
      maxDepth: options.depth,
      ...(options.symmetry && !options.reduce && { symmetry: true }),
      warnings: model.warnings.map(problemOf),
    },
    explorations.map(({ status }) => status),
    listener?.partial,
  );
  let violation: CheckProgress["violation"];
  const withViolation = {
    progress: (progress: CheckProgress) =>
      listener?.progress({ ...progress, ...(violation && { violation }) }),
  };

  explorations.forEach((exploration, index) => {
    const machine = selected[index].machine.name;
    const { report, ...progress } = progressOf(withViolation, machine);
    const isPartialDue = throttle();
    const update = (): void => {
      const { status } = exploration;
      partials.update(index, status);
      const broken = violation ? undefined : status.properties.find(({ verdict }) => verdict === "violated");
      if (broken === undefined) return;
      violation = { machine, property: broken.name };
      report();
    };
    let levels = 0;
    exploration.run(engine, {
      ...progress,
      news: update,
      restart: update,
      level: (isNews) => void ((isNews || levels++ < EARLY_LEVELS || isPartialDue()) && update()),
    });
    update();
    exploration.release();
  });
  return conclude(partials.current);
}
