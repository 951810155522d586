import { instantiate } from "../../asm/interpret/world.js";
import { loadModel } from "../../asm/load.js";
import { describe, type Description } from "../describe.js";
import type { Serve } from "../job.js";
import type { CheckOptions } from "../options.js";

export const serve: Serve<Pick<CheckOptions, "set"> & { readonly model: string }, Description> = ({
  model,
  set,
}) => describe(instantiate(loadModel(model), new Map(Object.entries(set ?? {}))));
