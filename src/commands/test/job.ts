/** The job that loads a file and runs the searches for its `expect` lines. */
import type { Expectation, Model } from "../../asm/core/model.js";
import { ModelError, textOf } from "../../asm/core/source.js";
import { loadModel } from "../../asm/source/load.js";
import type { JobContext, Serve } from "../../node/job.js";
import { paramsOf, instanceKey } from "../../check/params.js";
import { positionOf, problemOf } from "../../result/problems.js";
import type { Stop } from "../../result/result.js";
import { throttle } from "../../check/run.js";
import { claimsTrace } from "./judge.js";
import { isAnalysed, propertyOf, searchFor } from "./search.js";
import { instanceOf } from "./settings.js";
import { advance, type ExpectationState, type FileTestState } from "./file-state.js";

export interface TestRequest {
  readonly file: string;
  /** What earlier jobs left. */
  readonly sheet?: FileTestState;
  readonly exact: boolean;
  readonly strict?: boolean;
  /** Ends the job after one search, so that the next has a timeout of its own. */
  readonly once: boolean;
}

export const serve: Serve<TestRequest, FileTestState, FileTestState> = (request, context) => {
  const model = loadModel(request.file);
  const text = model.expectations.at(0)?.span.source.text ?? "";
  if (request.sheet && request.sheet.text !== text)
    throw new ModelError([
      { code: "file-changed", message: `'${request.file}' changed while it was tested` },
    ]);
  const sheet = request.sheet ?? sheetOf(model, text);
  sheet.isFresh = true;
  while (sheet.searches.length > 0) {
    context.draft(sheet);
    const stop = search(model, sheet, request, context);
    advance(sheet, stop);
    if (stop !== undefined || request.once) break;
    sheet.isFresh = false;
  }
  return sheet;
};

function search(
  model: Model,
  sheet: FileTestState,
  { exact, strict }: TestRequest,
  context: JobContext<FileTestState>,
): Stop | undefined {
  const [indices] = sheet.searches;
  const lines = indices.map((i) => model.expectations[i]);
  const machine = lines[0].machine.name;
  const isDue = throttle();
  context.progress({ machine, level: 0, states: 0 });
  try {
    return searchFor(
      lines,
      { instance: instanceOf(model, lines[0]), engine: context.engine(), exact, strict },
      {
        tick: (level, states) => void (isDue() && context.progress({ machine, level, states })),
        judged(line, judgement, isFinal) {
          const entry = sheet.entries[model.expectations.indexOf(line)];
          entry.result = { ...entry.result, ...judgement };
          entry.isFinal = isFinal;
          context.draft(sheet);
        },
      },
    );
  } catch (thrown) {
    refuse(
      sheet,
      indices.map((i) => sheet.entries[i]),
      thrown,
    );
    return undefined;
  }
}

function sheetOf(model: Model, text: string): FileTestState {
  const warnings = model.warnings.map(problemOf);
  const sheet: FileTestState = { text, entries: [], searches: [], isFresh: true, warnings, errors: [] };
  const searches = new Map<string, number[]>();
  model.expectations.forEach((line, i) => {
    const entry = entryOf(line);
    sheet.entries.push(entry);
    try {
      refuseNeedlessSteps(line);
      const instance = instanceOf(model, line);
      entry.result = { ...entry.result, params: paramsOf(instance, [line.machine]) };
      // An analysis follows a search to one depth, and must have its budget to itself.
      const own = isAnalysed(line) && [entry.property, line.depth];
      const key = JSON.stringify([
        model.machines.indexOf(line.machine),
        line.machine.name,
        instanceKey(instance),
        own,
      ]);
      searches.set(key, [...(searches.get(key) ?? []), i]);
    } catch (thrown) {
      refuse(sheet, [entry], thrown);
    }
  });
  sheet.searches = [...searches.values()];
  return sheet;
}

function entryOf(line: Expectation): ExpectationState {
  const { span, machine, claim } = line;
  return {
    result: {
      text: textOf(span).replace(/\s+/g, " "),
      position: positionOf(span),
      machine: machine.name,
      status: "inconclusive",
      message: "it was not searched",
    },
    property: propertyOf(line)?.name,
    figureAt: (claim.kind === "states" ? claim.states : claim.steps)?.span.start,
    isFinal: false,
  };
}

function refuseNeedlessSteps(line: Expectation): void {
  const { claim } = line;
  if (claim.kind === "states" || claim.steps === undefined) return;
  if (claimsTrace(claim.kind, propertyOf(line)?.kind ?? "builtin")) return;
  throw new ModelError([
    {
      code: "no-trace",
      message: `'${claim.property} ${claim.kind}' has no trace whose steps could be counted`,
      span: claim.steps.span,
      help: "to bound the search, write 'within' in place of 'in'",
    },
  ]);
}

function refuse(sheet: FileTestState, entries: readonly ExpectationState[], thrown: unknown): void {
  if (!(thrown instanceof ModelError)) throw thrown;
  sheet.errors.push(...thrown.diagnostics.map(problemOf));
  for (const entry of entries.filter(({ isFinal }) => !isFinal)) {
    entry.result = { ...entry.result, status: "error", message: thrown.diagnostics[0].message };
    entry.isFinal = true;
  }
}
