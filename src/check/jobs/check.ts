import { loadModel } from "../../asm/load.js";
import type { Serve } from "../job.js";
import type { Result } from "../result.js";
import { runCheck, type RunOptions } from "../run.js";
import type { Draft } from "../verdicts.js";

export const serve: Serve<RunOptions & { readonly model: string }, Result, Draft> = (request, context) =>
  runCheck(loadModel(request.model), request, context.engine(), context);
