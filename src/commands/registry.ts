/** The jobs that run on any platform, by name. Each loads its code only when it runs, which keeps start-up quick. */
import type { Model } from "../asm/core/model.js";
import { instantiate } from "../asm/interpret/instantiate.js";
import { loadModel } from "../asm/source/load.js";
import type { RunOptions } from "../check/run.js";
import { settingsFrom } from "../check/settings.js";
import type { ProofResult } from "../prover/proof/result.js";
import { changesBetween } from "../result/changes.js";
import type { CheckOptions } from "../result/options.js";
import type { PartialResult } from "../result/verdicts.js";
import type { DiffRequest } from "./diff/run.js";
import type { PartialDiff } from "./diff/verdicts.js";
import type { EvalRequest } from "./eval/run.js";
import type { GraphRequest } from "./graph/run.js";
import type { JobContext } from "./job.js";
import type { MutateOptions } from "./mutate/run.js";
import type { PartialMutation } from "./mutate/verdicts.js";
import type { ProofRequest } from "./prove/run.js";
import type { Overrides } from "./replay/run.js";
import type { SimulateOptions } from "./simulate/run.js";
import type { FileTestState } from "./test/file-state.js";
import type { TestRequest } from "./test/test-file.js";

/** A request that names its model: a file, a folder or a bundled model. */
type OnModel<Options> = Options & { readonly model: string };

export interface NamedScript {
  /** The machine, the property, the row and the rule. */
  readonly name: readonly string[];
  readonly text: string;
}

export interface PartialProof {
  readonly result: ProofResult;
  /** The query that has just been sent to the solver, if the request asks for those. */
  readonly script?: NamedScript;
}

/** How far below a proof's result its rows lie: `checks[i].properties[j].rows[k]`. */
const PROOF_DEPTH = 6;

export type Jobs = typeof JOBS;

export const JOBS = {
  async check(request: OnModel<RunOptions>, context: JobContext<PartialResult>) {
    const { runCheck } = await import("../check/run.js");
    return runCheck(modelOf(request, context), request, context.engine(), context);
  },

  async describe(request: OnModel<Pick<CheckOptions, "set">>, context: JobContext) {
    const { describe } = await import("./describe/describe.js");
    return describe(instantiate(modelOf(request, context), settingsFrom(request.set)));
  },

  async diff(request: DiffRequest, context: JobContext<PartialDiff>) {
    const { runDiff } = await import("./diff/run.js");
    const { names } = request;
    const models = { old: await context.loadVersion(names.old), new: await context.loadVersion(names.new) };
    return runDiff(models, request, context.engine(), context);
  },

  async eval(request: OnModel<EvalRequest>, context: JobContext) {
    const { runEval } = await import("./eval/run.js");
    return runEval(modelOf(request, context), request);
  },

  async graph(request: OnModel<GraphRequest>, context: JobContext) {
    const { runGraph } = await import("./graph/run.js");
    return runGraph(modelOf(request, context), request);
  },

  async mutate(request: OnModel<MutateOptions>, context: JobContext<PartialResult | PartialMutation>) {
    const { runMutation } = await import("./mutate/run.js");
    return runMutation(modelOf(request, context), request, context.engine(), context);
  },

  /** A proof does not poll `stop`. It is killed, and the solver's processes end with its thread. */
  async prove(request: ProofRequest & { readonly withScripts: boolean }, context: JobContext<PartialProof>) {
    const [{ runProof }, solver] = await Promise.all([
      import("./prove/run.js"),
      context.openSolver(request.workers),
    ]);
    let result: ProofResult | undefined;
    try {
      return await runProof(modelOf(request, context), request, solver, {
        engine: () => context.engine(),
        onProgress: context.progress,
        onPartial(partial) {
          const changed = changesBetween(result, partial, PROOF_DEPTH, ["result"]);
          context.partial({ result: (result = partial) }, [...changed, ["script"]]);
        },
        onScript: request.withScripts
          ? (name, text) =>
              context.partial({ result: result as ProofResult, script: { name, text } }, [["script"]])
          : undefined,
      });
    } finally {
      solver.close();
    }
  },

  async replay(request: OnModel<Overrides & { readonly trace: string }>, context: JobContext) {
    const { replayTraces } = await import("./replay/run.js");
    return replayTraces(modelOf(request, context), await context.readTraces(request.trace), request);
  },

  async simulate(request: OnModel<SimulateOptions>, context: JobContext<PartialResult>) {
    const { runSimulation } = await import("./simulate/run.js");
    return runSimulation(modelOf(request, context), request, context.stop, context.partial);
  },

  async test(request: TestRequest, context: JobContext<FileTestState>) {
    const { testFile } = await import("./test/test-file.js");
    return testFile(modelOf(request, context), request, context);
  },
};

function modelOf({ model }: OnModel<unknown>, { files }: JobContext): Model {
  return loadModel(files, model);
}
