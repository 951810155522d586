import { loadModel } from "../../asm/source/load.js";
import type { Serve } from "../../node/job.js";
import type { ReplayResult } from "./result.js";
import { readTraces } from "../../node/trace-file.js";
import { type Overrides, replayTraces } from "./run.js";

export const serve: Serve<Overrides & { readonly model: string; readonly trace: string }, ReplayResult> = (
  request,
) => replayTraces(loadModel(request.model), readTraces(request.trace), request);
