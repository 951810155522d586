/** The caller's side of the jobs: it validates the options, and makes a result of a job that was refused or killed. */
import type { ProofResult } from "../prover/proof/result.js";
import type { CheckOptions } from "../result/options.js";
import type { Result, Stop } from "../result/result.js";
import { validateOptions } from "../result/validate.js";
import { callProblem, conclude, errorResult, type PartialResult, strictResult } from "../result/verdicts.js";
import type { ByVersion } from "./diff/common.js";
import type { DiffResult } from "./diff/result.js";
import type { JobLimits, JobOutcome, JobRunner } from "./job.js";
import type { MutationResult } from "./mutate/result.js";
import type { ProofRequest } from "./prove/run.js";
import type { Jobs, NamedScript } from "./registry.js";
import type { SimulateOptions } from "./simulate/run.js";

/** A job's answer, or else the result that says why there is none. */
export function answerOf<Answer>(outcome: JobOutcome<Answer, PartialResult>): Answer | Result {
  if (outcome.kind === "done") return outcome.answer;
  if (outcome.kind === "refused") return errorResult(outcome.errors);
  return conclude(outcome.partial ?? { params: {}, warnings: [], machines: [] }, outcome.stop);
}

/** `searchOtherwise` is for a platform that has other ways to search. If it gives a result, the job `check` is not run. */
export async function checkModel(
  run: JobRunner<Jobs>,
  model: string,
  options: CheckOptions,
  searchOtherwise?: () => Promise<Result | undefined>,
): Promise<Result> {
  const errors = validateOptions(model, options);
  if (errors.length > 0) return errorResult(errors);
  const request = { ...options, signal: undefined, onProgress: undefined, model };
  const result = (await searchOtherwise?.()) ?? answerOf(await run("check", request, options));
  return options.strict ? strictResult(result) : result;
}

export type DiffOptions = Pick<CheckOptions, "depth" | "set" | "only" | "reduce" | "symmetry"> & JobLimits;

/** A `Result` says why nothing was compared. */
export async function diffModels(
  run: JobRunner<Jobs>,
  names: ByVersion<string>,
  options: DiffOptions,
): Promise<DiffResult | Result> {
  const errors = validateOptions(names.old, options);
  if (errors.length > 0) return errorResult(errors);
  const { depth, set, only, reduce, symmetry } = options;
  const outcome = await run("diff", { names, depth, set, only, reduce, symmetry }, options);
  if (outcome.kind !== "killed") return answerOf(outcome);
  const { partial, stop } = outcome;
  if (partial === undefined) return answerOf<Result>({ ...outcome, partial });
  return (await import("./diff/verdicts.js")).concludeDiff(partial, stop.message);
}

/** A `Result` says why no mutant was tried. */
export async function mutateModel(
  run: JobRunner<Jobs>,
  model: string,
  options: CheckOptions,
): Promise<MutationResult | Result> {
  const errors = validateOptions(model, options);
  if (errors.length > 0) return errorResult(errors);
  const { depth, set, only, property, reduce, symmetry } = options;
  const outcome = await run("mutate", { model, depth, set, only, property, reduce, symmetry }, options);
  if (outcome.kind !== "killed") return answerOf(outcome);
  const { partial, stop } = outcome;
  if (partial !== undefined && "mutants" in partial)
    return (await import("./mutate/verdicts.js")).concludeMutation(partial, stop.message);
  const unmutated = answerOf<Result>({ ...outcome, partial });
  if (unmutated.verdict !== "holds") return unmutated;
  // That the unmutated model passes is no pass of this command.
  const warnings = [callProblem("not-started", `${stop.message} before a mutant was tried`)];
  return { ...unmutated, verdict: "inconclusive", checks: [], warnings };
}

export async function simulateModel(
  run: JobRunner<Jobs>,
  model: string,
  options: SimulateOptions,
  limits: JobLimits,
): Promise<Result> {
  const result = answerOf(await run("simulate", { ...options, model }, limits));
  const { seed, runs, depth } = options;
  return result.verdict === "error" ? result : { ...result, simulation: { seed, runs, depth } };
}

export interface ProveOptions
  extends Omit<ProofRequest, "model">, Pick<CheckOptions, "signal" | "onProgress"> {
  /** Called whenever the table of obligations has grown. */
  readonly onPartial?: (partial: ProofResult) => void;
  /** Called with each query of that table that needs the solver. */
  readonly onScript?: (script: NamedScript) => void;
}

export async function proveModel(
  run: JobRunner<Jobs>,
  model: string,
  options: ProveOptions = {},
): Promise<ProofResult> {
  const { signal, onProgress, onPartial, onScript, ...rest } = options;
  const outcome = await run(
    "prove",
    { ...rest, model, withScripts: onScript !== undefined },
    {
      timeout: rest.timeout,
      signal,
      onProgress,
      grace: 0,
      onPartial({ result, script }) {
        if (script) onScript?.(script);
        else onPartial?.(result);
      },
    },
  );
  if (outcome.kind === "done") return outcome.answer;
  const empty = {
    params: {},
    open: [],
    induction: rest.induction ?? 1,
    checks: [],
    warnings: [],
    errors: [],
  };
  if (outcome.kind === "refused") return { version: 1, verdict: "error", ...empty, errors: outcome.errors };
  return stoppedProof(
    outcome.partial?.result ?? { version: 1, verdict: "inconclusive", ...empty },
    outcome.stop,
  );
}

function stoppedProof(partial: ProofResult, stop: Stop): ProofResult {
  const reason = stop.message.replace("the search", "the proof");
  const checks = partial.checks.map((machine) => ({
    ...machine,
    properties: machine.properties.map((one) => (one.verdict === "inconclusive" ? { reason, ...one } : one)),
  }));
  return { ...partial, checks, stopped: { ...stop, message: reason } };
}
