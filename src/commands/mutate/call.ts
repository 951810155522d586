import { answerOf } from "../check/call.js";
import { runJob } from "../../node/job.js";
import type { CheckOptions } from "../../result/options.js";
import type { Result } from "../../result/result.js";
import { validateOptions } from "../../result/validate.js";
import { type PartialResult, errorResult } from "../../result/verdicts.js";
import type { MutationResult } from "./result.js";
import { concludeMutation, type PartialMutation } from "./verdicts.js";

/** A `Result` says why no mutant was tried. */
export async function mutateModel(model: string, options: CheckOptions): Promise<MutationResult | Result> {
  const errors = validateOptions(model, options);
  if (errors.length > 0) return errorResult(errors);
  const { depth, set, only, property } = options;
  const ending = await runJob<MutationResult | Result, PartialResult | PartialMutation>(
    new URL("./job.js", import.meta.url),
    { model, depth, set, only, property },
    options,
  );
  if (ending.kind !== "killed") return answerOf(ending);
  const { draft, stop } = ending;
  return draft && "mutants" in draft
    ? concludeMutation(draft, stop.message)
    : answerOf<Result>({ ...ending, draft });
}
