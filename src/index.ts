import { oldNodeMessage } from "#node-version";
import { checkModel } from "./commands/calls.js";
import { runJob } from "./node/run-job.js";
import type { CheckOptions } from "./result/options.js";
import type { Result } from "./result/result.js";
import type { Adapter, Conformance, ConformOptions } from "./conform/types.js";

export type { Adapter, CheckOptions, Conformance, ConformOptions, Result };
export type { Action } from "./conform/types.js";
export type {
  Caveat,
  JsonValue,
  MachineResult,
  Problem,
  Progress,
  PropertyResult,
  Step,
  Trace,
  Verdict,
} from "./result/result.js";

if (oldNodeMessage !== undefined) throw new Error(oldNodeMessage);

/**
 * Checks a model: a file, a folder with a `main.mcheck`, or a bundled name such as `mondex`. The search runs on
 * worker threads. A wrong model or option does not reject; it gives the verdict `error`.
 */
export async function check(model: string, options: CheckOptions = {}): Promise<Result> {
  options ??= {};
  return checkModel(runJob, model, options, async () => {
    const { spill, checkpoint, resume, cluster, store, partitions } = options;
    if (!(spill || checkpoint || resume || cluster || store || partitions)) return undefined;
    return (await import("./node/scale/check.js")).checkAtScale(model, options);
  });
}

/**
 * Takes an implementation through every step of a machine's bounded state space, and gives the shortest run on which
 * the two differ. The adapter runs on the calling thread. Neither a wrong call nor a failing adapter rejects.
 */
export async function conform(
  model: string,
  adapter: Adapter,
  options: ConformOptions = {},
): Promise<Conformance> {
  const { runConformance } = await import("./conform/conform.js");
  return runConformance(runJob, model, adapter, options ?? {});
}
