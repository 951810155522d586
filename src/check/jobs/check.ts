import { loadModel } from "../../asm/load.js";
import type { Serve } from "../job.js";
import type { Result } from "../result.js";
import { runCheck, type RunOptions } from "../run.js";
import type { PartialResult } from "../verdicts.js";

export const serve: Serve<RunOptions & { readonly model: string }, Result, PartialResult> = (
  request,
  context,
) => runCheck(loadModel(request.model), request, context.engine(), context);
