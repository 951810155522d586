import { loadModel } from "../../asm/source/load.js";
import type { Serve } from "../../node/job.js";
import type { Result } from "../../result/result.js";
import { runCheck, type RunOptions } from "../../check/run.js";
import type { PartialResult } from "../../result/verdicts.js";

export const serve: Serve<RunOptions & { readonly model: string }, Result, PartialResult> = (
  request,
  context,
) => runCheck(loadModel(request.model), request, context.engine(), context);
