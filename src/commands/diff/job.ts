import type { Serve } from "../../node/job.js";
import { both } from "./common.js";
import { loadVersion } from "../../node/git.js";
import type { DiffResult } from "./result.js";
import { type DiffRequest, runDiff } from "./run.js";
import type { PartialDiff } from "./verdicts.js";

export const serve: Serve<DiffRequest, DiffResult, PartialDiff> = (request, context) =>
  runDiff(
    both((age) => loadVersion(request.names[age])),
    request,
    context.engine(),
    context,
  );
