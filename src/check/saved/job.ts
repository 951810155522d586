import { loadModel } from "../../asm/load.js";
import type { Serve } from "../job.js";
import type { ReplayResult } from "./outcome.js";
import { readTraces } from "./read.js";
import { type Overrides, replayTraces } from "./replay.js";

export const serve: Serve<Overrides & { readonly model: string; readonly trace: string }, ReplayResult> = (
  request,
) => replayTraces(loadModel(request.model), readTraces(request.trace), request);
