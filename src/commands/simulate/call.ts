import { answerOf } from "../check/call.js";
import { type JobOptions, runJob } from "../../node/job.js";
import type { Result } from "../../result/result.js";
import type { PartialResult } from "../../result/verdicts.js";
import type { SimulateOptions } from "./run.js";

export async function simulateModel(
  model: string,
  options: SimulateOptions,
  limits: JobOptions,
): Promise<Result> {
  const result = answerOf(
    await runJob<Result, PartialResult>(new URL("./job.js", import.meta.url), { ...options, model }, limits),
  );
  const { seed, runs, depth } = options;
  return result.verdict === "error" ? result : { ...result, simulation: { seed, runs, depth } };
}
