/** `check` and `describe`, as the calling thread sees them. */
import type { Description } from "../describe/describe.js";
import { type JobOutcome, runJob } from "../../node/job.js";
import type { CheckOptions } from "../../result/options.js";
import type { Result } from "../../result/result.js";
import { validateOptions } from "../../result/validate.js";
import { conclude, type PartialResult, errorResult, strictResult } from "../../result/verdicts.js";

export async function checkModel(model: string, options: CheckOptions): Promise<Result> {
  const errors = validateOptions(model, options);
  if (errors.length > 0) return errorResult(errors);
  const result = await search(model, options);
  return options.strict ? strictResult(result) : result;
}

async function search(model: string, options: CheckOptions): Promise<Result> {
  const { spill, checkpoint, resume, cluster, store, partitions } = options;
  if (spill || checkpoint || resume || cluster || store || partitions)
    return (await import("../../node/scale/call.js")).checkAtScale(model, options);
  const request = { ...options, signal: undefined, onProgress: undefined, model };
  return answerOf(
    await runJob<Result, PartialResult>(new URL("./job.js", import.meta.url), request, options),
  );
}

export async function describeModel(model: string, set?: CheckOptions["set"]): Promise<Description | Result> {
  return answerOf(
    await runJob<Description>(new URL("../describe/job.js", import.meta.url), { model, set }, {}),
  );
}

/** A job's answer, or else the result that says why there is none. */
export function answerOf<Answer>(ending: JobOutcome<Answer, PartialResult>): Answer | Result {
  if (ending.kind === "done") return ending.answer;
  if (ending.kind === "refused") return errorResult(ending.errors);
  return conclude(ending.draft ?? { params: {}, warnings: [], machines: [] }, ending.stop);
}
