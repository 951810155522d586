import { loadModel } from "../../asm/source/load.js";
import { Z3Solver } from "../../node/z3-solver.js";
import type { Serve } from "../../node/job.js";
import type { ProofResult } from "../../prover/proof/result.js";
import { type ProofRequest, runProof } from "./run.js";

export interface NamedScript {
  /** The machine, the property, the row and the rule. */
  readonly name: readonly string[];
  readonly text: string;
}

export interface PartialProof {
  readonly result: ProofResult;
  /** Those since the last draft. */
  readonly scripts: readonly NamedScript[];
}

export type ProveRequest = ProofRequest & { readonly withScripts: boolean };

/** A job that is asked to stop is killed, and its last draft stands. The solver's process ends with this thread. */
export const serve: Serve<ProveRequest, ProofResult, PartialProof> = async (request, context) => {
  const solver = new Z3Solver();
  let latest: ProofResult;
  try {
    return await runProof(loadModel(request.model), request, solver, {
      onPartial: (result) => context.draft({ result: (latest = result), scripts: [] }),
      onScript: request.withScripts
        ? (name, text) => context.draft({ result: latest, scripts: [{ name, text }] })
        : undefined,
    });
  } finally {
    solver.close();
  }
};
