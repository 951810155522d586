import { runJob } from "../../node/job.js";
import type { Stop } from "../../result/result.js";
import type { ProveRequest, PartialProof, NamedScript } from "./job.js";
import type { ProofResult } from "../../prover/proof/result.js";
import type { ProofRequest } from "./run.js";

export interface ProveOptions extends Omit<ProofRequest, "model"> {
  readonly signal?: AbortSignal;
  /** Called whenever the table has grown. */
  readonly onDraft?: (draft: ProofResult) => void;
  /** Called with each query of the table that needs the solver. */
  readonly onScript?: (script: NamedScript) => void;
}

export async function proveModel(model: string, options: ProveOptions = {}): Promise<ProofResult> {
  const { signal, onDraft, onScript, ...rest } = options;
  const request: ProveRequest = { ...rest, model, withScripts: onScript !== undefined };
  const ending = await runJob<ProofResult, PartialProof>(
    new URL("./job.js", import.meta.url),
    request,
    { timeout: rest.timeout, signal },
    ({ result, scripts }) => {
      for (const script of scripts) onScript?.(script);
      onDraft?.(result);
    },
  );
  if (ending.kind === "done") return ending.answer;
  const induction = rest.induction ?? 1;
  const empty = { params: {}, open: [], induction, checks: [], warnings: [], errors: [] };
  if (ending.kind === "refused") return { version: 1, verdict: "error", ...empty, errors: ending.errors };
  return stopped(ending.draft?.result ?? { version: 1, verdict: "inconclusive", ...empty }, ending.stop);
}

function stopped(draft: ProofResult, stop: Stop): ProofResult {
  const reason = stop.message.replace("the search", "the proof");
  const checks = draft.checks.map((machine) => ({
    ...machine,
    properties: machine.properties.map((one) => (one.verdict === "inconclusive" ? { reason, ...one } : one)),
  }));
  return { ...draft, checks, stopped: { ...stop, message: reason } };
}
