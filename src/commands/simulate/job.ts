import { loadModel } from "../../asm/source/load.js";
import type { Serve } from "../../node/job.js";
import type { Result } from "../../result/result.js";
import type { PartialResult } from "../../result/verdicts.js";
import { runSimulation, type SimulateOptions } from "./run.js";

export const serve: Serve<SimulateOptions & { readonly model: string }, Result, PartialResult> = (
  request,
  context,
) => runSimulation(loadModel(request.model), request, context.stop, context.draft);
