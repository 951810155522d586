import { instantiate } from "../../asm/semantics/instance.js";
import { loadModel } from "../../asm/source/load.js";
import { describe, type Description } from "./describe.js";
import type { Serve } from "../../node/job.js";
import type { CheckOptions } from "../../result/options.js";

export const serve: Serve<Pick<CheckOptions, "set"> & { readonly model: string }, Description> = ({
  model,
  set,
}) => describe(instantiate(loadModel(model), new Map(Object.entries(set ?? {}))));
