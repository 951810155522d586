/** The job that runs the searches for one file's `expect` lines, and its scenarios. */
import type { Expectation, Machine, Model } from "../../asm/core/model.js";
import type { Scenario } from "../../asm/core/scenario.js";
import { ModelError, textOf } from "../../asm/core/source.js";
import type { JobContext } from "../job.js";
import { type ReductionFlags, reductionsFor } from "../reductions.js";
import { paramsOf, instanceKey } from "../../check/params.js";
import { refuseProtocol } from "../../check/origin.js";
import { positionOf, problemOf } from "../../result/problems.js";
import type { Result, Stop } from "../../result/result.js";
import { progressOf } from "../../check/progress.js";
import { claimsTrace } from "./judge.js";
import { reductionOf } from "./reduced-count.js";
import { testScenario } from "./scenario.js";
import { isAnalysed, isClaim, propertyOf, searchFor, splitForReductions } from "./search.js";
import { instanceOf } from "../../check/declared-settings.js";
import { advance, type ExpectationState, type FileTestState } from "./file-state.js";

export interface TestRequest extends ReductionFlags {
  readonly model: string;
  /** The state that an earlier job for this file left. */
  readonly state?: FileTestState;
  readonly exact: boolean;
  readonly strict?: boolean;
}

export function testFile(
  model: Model,
  request: TestRequest,
  context: JobContext<FileTestState>,
): FileTestState {
  const text = (model.expectations.at(0) ?? scenariosOf(model).at(0))?.span.source.text ?? "";
  if (request.state && request.state.text !== text)
    throw new ModelError([
      { code: "file-changed", message: `'${request.model}' changed while it was tested` },
    ]);
  const state = request.state ?? initialState(model, text, request);
  state.isFirstOfJob = true;
  context.partial(state);
  while (state.running < state.searches.length) {
    const stop = search(model, state, request, context);
    advance(state, stop);
    // Each search has a timeout of its own. If this one's has just run out, the next is left to another job.
    if (stop !== undefined || !context.renewTimeout()) break;
    state.isFirstOfJob = false;
    context.partial(state, [["running"], ["isFirstOfJob"]]);
  }
  return state;
}

function search(
  model: Model,
  state: FileTestState,
  request: TestRequest,
  context: JobContext<FileTestState>,
): Stop | undefined {
  const indices = state.searches[state.running];
  const scenario = scenariosOf(model)[indices[0] - model.expectations.length] as Scenario | undefined;
  try {
    return scenario
      ? runScenario(model, scenario, state, request, context)
      : searchLines(model, state, request, context);
  } catch (thrown) {
    refuse(
      state,
      indices.map((i) => state.entries[i]),
      thrown,
    );
    context.partial(state, [["errors"], ...indices.map((i) => ["entries", i])]);
    return undefined;
  }
}

/** The file's own scenarios. In its result, their entries come after those of the `expect` lines. */
function scenariosOf({ scenarios }: Model): Scenario[] {
  return scenarios.filter(({ isOwn }) => isOwn);
}

function runScenario(
  model: Model,
  scenario: Scenario,
  state: FileTestState,
  { strict }: TestRequest,
  context: JobContext<FileTestState>,
): Stop | undefined {
  const [index] = state.searches[state.running];
  const entry = state.entries[index];
  const instance = instanceOf(model, scenario);
  entry.result = { ...entry.result, params: paramsOf(instance, [scenario.machine]) };
  const setup = { instance, engine: context.engine(), strict };
  const status = testScenario(scenario, setup, progressOf(context, scenario.machine.name));
  if ("reason" in status) return status;
  entry.result = { ...entry.result, ...status };
  entry.isFinal = true;
  context.partial(state, [["entries", index]]);
  return undefined;
}

function searchLines(
  model: Model,
  state: FileTestState,
  request: TestRequest,
  context: JobContext<FileTestState>,
): Stop | undefined {
  const { exact, strict } = request;
  const indices = state.searches[state.running];
  const lines = indices.map((i) => model.expectations[i]);
  const indexOf = new Map(lines.map((line, at) => [line, indices[at]]));
  const { report, ...progress } = progressOf(context, lines[0].machine.name);
  report();
  return searchFor(
    lines,
    {
      instance: instanceOf(model, lines[0]),
      engine: context.engine(),
      exact,
      strict,
      reductions: reductionsFor(request),
    },
    {
      ...progress,
      judged(line, judgement, isFinal) {
        const index = indexOf.get(line) as number;
        const entry = state.entries[index];
        entry.result = { ...entry.result, ...judgement };
        entry.isFinal = isFinal;
        context.partial(state, [["entries", index]]);
      },
    },
  );
}

/** The params under a line's settings: as results show them, and as a key. */
interface Setup {
  readonly params: Result["params"];
  readonly key: string;
}

function initialState(model: Model, text: string, flags: ReductionFlags): FileTestState {
  const warnings = model.warnings.map(problemOf);
  const state: FileTestState = {
    text,
    entries: [],
    searches: [],
    running: 0,
    isFirstOfJob: true,
    warnings,
    errors: [],
  };
  const searches = new Map<string, number[]>();
  const machines = new Map(model.machines.map((machine, i) => [machine, i]));
  const origins = new Map<Scenario | undefined, number>();
  const originKey = (from?: Scenario): number =>
    origins.get(from) ?? origins.set(from, origins.size).size - 1;
  const plain = new Map<Machine, Setup>();
  const setupOf = (line: Expectation): Setup => {
    const known = line.settings.length === 0 && plain.get(line.machine);
    if (known) return known;
    const instance = instanceOf(model, line);
    const setup = { params: paramsOf(instance, [line.machine]), key: instanceKey(instance) };
    if (line.settings.length === 0) plain.set(line.machine, setup);
    return setup;
  };
  model.expectations.forEach((line, i) => {
    const entry = entryOf(line);
    state.entries.push(entry);
    try {
      refuseNeedlessSteps(line);
      if (line.from) refuseProtocol(line.from);
      const setup = setupOf(line);
      entry.result = { ...entry.result, params: setup.params };
      // An analysis follows a search to one depth, and must have its budget to itself.
      const own = (isAnalysed(line) || isClaim(line)) && [entry.property, line.depth];
      const reduced = reductionOf(line) && [reductionOf(line), line.depth];
      const key = JSON.stringify([machines.get(line.machine), setup.key, originKey(line.from), own, reduced]);
      if (!searches.has(key)) searches.set(key, []);
      searches.get(key)?.push(i);
    } catch (thrown) {
      refuse(state, [entry], thrown);
    }
  });
  const scripted = scenariosOf(model).map((scenario) => [state.entries.push(scenarioEntry(scenario)) - 1]);
  const searched = [...searches.values()].flatMap((shared) => divided(model, shared, flags));
  return { ...state, searches: [...scripted, ...searched] };
}

/** The searches for lines that would share one without reductions. */
function divided(model: Model, indices: number[], flags: ReductionFlags): number[][] {
  const reductions = reductionsFor(flags);
  if (reductions === undefined) return [indices];
  const indexOf = new Map(indices.map((i) => [model.expectations[i], i]));
  const lines = [...indexOf.keys()];
  if (lines.some(isClaim) || lines.some(reductionOf)) return [indices];
  try {
    const parts = splitForReductions(lines, instanceOf(model, lines[0]), reductions);
    return parts.map((part) => part.map((line) => indexOf.get(line) as number));
  } catch (thrown) {
    if (!(thrown instanceof ModelError)) throw thrown;
    // Their search meets the same mistake, and reports it.
    return [indices];
  }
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

function scenarioEntry({ heading, name, machine }: Scenario): ExpectationState {
  return {
    result: {
      text: textOf(heading).replace(/\s+/g, " "),
      position: positionOf(heading),
      scenario: name,
      machine: machine.name,
      status: "inconclusive",
      message: "it was not run",
    },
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

function refuse(state: FileTestState, entries: readonly ExpectationState[], thrown: unknown): void {
  if (!(thrown instanceof ModelError)) throw thrown;
  // A scenario that fails is a failed test, and no mistake in the file.
  const status = thrown.diagnostics[0].code === "scenario-fails" ? "failed" : "error";
  if (status === "error") state.errors.push(...thrown.diagnostics.map(problemOf));
  for (const entry of entries.filter(({ isFinal }) => !isFinal)) {
    entry.result = { ...entry.result, status, message: thrown.diagnostics[0].message };
    entry.isFinal = true;
  }
}
