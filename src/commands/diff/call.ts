import { runJob } from "../../node/job.js";
import type { CheckOptions } from "../../result/options.js";
import type { Result } from "../../result/result.js";
import { validateOptions } from "../../result/validate.js";
import { conclude, errorResult } from "../../result/verdicts.js";
import type { Both } from "./common.js";
import type { DiffResult } from "./result.js";
import { concludeDiff, type PartialDiff } from "./verdicts.js";

export type DiffOptions = Pick<
  CheckOptions,
  "depth" | "set" | "only" | "maxMemory" | "timeout" | "signal" | "onProgress"
>;

/** A `Result` says why nothing was compared. */
export async function diffModels(names: Both<string>, options: DiffOptions): Promise<DiffResult | Result> {
  const errors = validateOptions(names.old, options);
  if (errors.length > 0) return errorResult(errors);
  const { depth, set, only } = options;
  const ending = await runJob<DiffResult, PartialDiff>(
    new URL("./job.js", import.meta.url),
    { names, depth, set, only },
    options,
  );
  if (ending.kind === "done") return ending.answer;
  if (ending.kind === "refused") return errorResult(ending.errors);
  const { draft, stop } = ending;
  return draft
    ? concludeDiff(draft, stop.message)
    : conclude({ params: {}, warnings: [], machines: [] }, stop);
}
