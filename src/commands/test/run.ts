/** `mcheck test`: finds the models, runs the job `test` on each, and sums up their `expect` lines. */
import type { FileStore } from "../../asm/source/file-store.js";
import { strictReason } from "../../result/caveats.js";
import type { Problem } from "../../result/result.js";
import { askedStop, callProblem, StopWord } from "../../result/verdicts.js";
import { findModels } from "./files.js";
import type { JobLimits, JobRunner } from "../job.js";
import type { ReductionFlags } from "../reductions.js";
import type { Jobs } from "../registry.js";
import type { ExpectationResult, FileResult, TestResult } from "./result.js";
import { advance, type FileTestState } from "./file-state.js";
import { withFigures } from "./update.js";

/** `timeout` and `maxMemory` apply to each search. */
export interface TestOptions extends JobLimits, ReductionFlags {
  /** If given, wrong figures are corrected, and this saves each changed file. */
  readonly save?: (file: string, bytes: Uint8Array) => void;
  /** Make a pass that has a caveat inconclusive. */
  readonly strict?: boolean;
}

type Tested = FileResult & Pick<TestResult, "warnings" | "errors">;

export async function testModels(
  run: JobRunner<Jobs>,
  store: FileStore,
  paths: readonly string[],
  options: TestOptions = {},
): Promise<TestResult> {
  const found = findModels(store, paths);
  const tested: Tested[] = [];
  for (const file of found.files) tested.push(await runTests(run, store, file, options));

  const errors = distinct([...found.errors, ...tested.flatMap((file) => file.errors)]);
  const files = tested.map(({ file, expectations, stopped }) => ({
    file,
    expectations,
    ...(stopped && { stopped }),
  }));
  const statuses = new Set(files.flatMap(({ expectations }) => expectations.map(({ status }) => status)));
  if (files.some(({ stopped }) => stopped)) statuses.add("inconclusive");
  if (statuses.size === 0 && errors.length === 0) {
    const what = files.length === 0 ? ".mcheck file" : "'expect' line or scenario";
    errors.push({
      ...callProblem("no-expectation", `found no ${what} in ${paths.map((path) => `'${path}'`).join(", ")}`),
      help: "a model states what to test in lines such as 'expect Machine.Property holds'",
    });
  }
  const verdict =
    errors.length > 0
      ? "error"
      : statuses.has("failed")
        ? "violated"
        : statuses.has("inconclusive")
          ? "inconclusive"
          : "holds";
  return { version: 1, verdict, files, warnings: distinct(tested.flatMap((file) => file.warnings)), errors };
}

async function runTests(
  run: JobRunner<Jobs>,
  store: FileStore,
  file: string,
  options: TestOptions,
): Promise<Tested> {
  const nothing = { file, expectations: [], warnings: [], errors: [] };
  if (options.signal?.aborted) return { ...nothing, stopped: askedStop(StopWord.Interrupt).message };
  const request = {
    model: store.resolve(file),
    exact: options.save !== undefined,
    strict: options.strict,
    reduce: options.reduce,
    symmetry: options.symmetry,
  };
  let state: FileTestState | undefined;
  do {
    const outcome = await run("test", { ...request, state }, options);
    if (outcome.kind === "refused") return { ...nothing, errors: outcome.errors };
    if (outcome.kind === "done") state = outcome.answer;
    else {
      state = outcome.partial ?? (state && { ...state, isFirstOfJob: true });
      if (state === undefined) return { ...nothing, stopped: outcome.stop.message };
      advance(state, outcome.stop);
    }
  } while (state.running < state.searches.length && !options.signal?.aborted);
  if (options.save && !options.signal?.aborted) update(store, file, state, options.save);
  return {
    file,
    expectations: state.entries
      .map(({ result }) => (options.strict ? strictly(result) : result))
      .sort((a, b) => a.position.line - b.position.line),
    warnings: state.warnings,
    errors: state.errors,
  };
}

function strictly(result: ExpectationResult): ExpectationResult {
  const { status, message, caveats } = result;
  if (caveats === undefined || (status !== "passed" && status !== "updated")) return result;
  return { ...result, status: "inconclusive", message: `${message}, but ${strictReason(caveats)}` };
}

function update(
  store: FileStore,
  file: string,
  state: FileTestState,
  save: NonNullable<TestOptions["save"]>,
): void {
  const stale = state.entries.filter(({ result }) => result.actual !== undefined);
  if (stale.length === 0) return;
  const figures = new Map(stale.map(({ figureAt, result }) => [figureAt as number, result.actual as number]));
  try {
    const bytes = withFigures(store.bytes(file), state.text, figures);
    if (bytes === undefined) throw new Error(`'${file}' changed while it was tested, so it was not updated`);
    save(file, bytes);
  } catch (error) {
    return void state.errors.push(callProblem("not-updated", (error as Error).message));
  }
  for (const entry of stale) entry.result = { ...entry.result, status: "updated", property: undefined };
}

/** Drops repeats: a problem in a file comes up again in each file that imports it. */
function distinct(problems: readonly Problem[]): Problem[] {
  return [...new Map(problems.map((problem) => [JSON.stringify(problem), problem])).values()];
}
