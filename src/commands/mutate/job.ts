import { loadModel } from "../../asm/source/load.js";
import type { Serve } from "../../node/job.js";
import type { Result } from "../../result/result.js";
import type { PartialResult } from "../../result/verdicts.js";
import type { MutationResult } from "./result.js";
import { type MutateOptions, runMutation } from "./run.js";
import type { PartialMutation } from "./verdicts.js";

export const serve: Serve<
  MutateOptions & { readonly model: string },
  MutationResult | Result,
  PartialResult | PartialMutation
> = (request, context) => runMutation(loadModel(request.model), request, context.engine(), context);
