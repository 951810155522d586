import { loadModel } from "../../asm/load.js";
import type { Serve } from "../job.js";
import type { Result } from "../result.js";
import type { PartialResult } from "../verdicts.js";
import { runSimulation, type SimulateOptions } from "./run.js";

export const serve: Serve<SimulateOptions & { readonly model: string }, Result, PartialResult> = (
  request,
  context,
) => runSimulation(loadModel(request.model), request, context.stop, context.draft);
