import type { Model } from "../../asm/core/model.js";
import { abstractOf } from "../../asm/core/properties.js";
import { staticsOf } from "../../asm/core/statics.js";
import { paramLabel } from "../../asm/semantics/params.js";
import type { Solver } from "../../prover/smt/solver.js";
import type { CheckOptions } from "../../result/options.js";
import { problemOf } from "../../result/problems.js";
import type { CheckProgress } from "../../check/progress.js";
import { select } from "../../check/select.js";
import { worst } from "../../result/verdicts.js";
import type { ProofListener } from "../../prover/proof/fill.js";
import { MachineProver } from "../../prover/proof/machine-prover.js";
import { Prover } from "../../prover/proof/prover.js";
import { Queries } from "../../prover/proof/queries.js";
import type { ProofResult } from "../../prover/proof/result.js";
import { coverageOf, Sizes } from "../../prover/proof/sizes.js";
import { rationed } from "./rationed.js";

export interface ProofRequest extends Pick<
  CheckOptions,
  "set" | "workers" | "only" | "property" | "timeout" | "strict"
> {
  /** The model's path or bundled name. */
  readonly model: string;
  /** Leave open every parameter that `set` does not pin. */
  readonly unbounded?: boolean;
  /** The number of consecutive states that a step of the induction assumes; 1 by default. */
  readonly induction?: number;
  /** Look for the invariants that the proof lacks. */
  readonly infer?: boolean;
}

export interface ProofRunListener {
  /** The result so far, in which whatever is undecided is inconclusive. */
  onPartial?(partial: ProofResult): void;
  onProgress?(progress: CheckProgress): void;
  readonly onScript?: ProofListener["onScript"];
}

/** Proves a model's properties on this thread. Throws a `ModelError` if the model or the request is wrong. */
export async function runProof(
  model: Model,
  request: ProofRequest,
  solver: Solver,
  listener: ProofRunListener = {},
): Promise<ProofResult> {
  const { induction = 1, strict = false, timeout } = request;
  const sizes = new Sizes(model, request.set ?? {}, request.unbounded === true);
  const named = request.property?.map((name) => name.normalize()) ?? [];
  const queries = new Queries(solver);
  const machines = select(model, request).map(({ machine, properties }) => {
    const prover = new Prover(machine, sizes, queries, timeout);
    const proof = new MachineProver(
      prover,
      properties,
      { named, induction, strict },
      {
        onChange: () => report(),
        onActivity: (activity) =>
          listener.onProgress?.({ machine: machine.name, level: 0, states: 0, ...activity }),
        onScript: listener.onScript,
      },
    );
    const abstracts = new Set(properties.flatMap((property) => abstractOf(property) ?? []));
    return { prover, proof, abstracts };
  });
  const params = sizes.pinned(machines.map(({ prover }) => prover.machine));
  const open = sizes.open.map((param) => ({ name: paramLabel(model, param), ...coverageOf(param) }));
  const warnings = model.warnings.map(problemOf);
  let checks = machines.map(({ proof }) => proof.result);
  let running = 0;
  const resultSoFar = (): ProofResult => {
    checks = checks.with(running, machines[running].proof.result);
    return {
      version: 1,
      verdict: worst(checks),
      params,
      open,
      induction,
      checks,
      warnings,
      errors: [],
    };
  };
  const { report, cancel } = rationed(() => listener.onPartial?.(resultSoFar()));
  report();
  const inference = request.infer ? await import("../../prover/infer/infer.js") : undefined;
  try {
    // A mistake in a later machine should not wait for the earlier proofs.
    for (const { prover, abstracts } of machines) {
      await prover.prepare();
      for (const abstract of abstracts)
        if (abstract.assumptions.length + staticsOf(abstract).length > 0)
          await prover.withMachine(abstract).prepare();
    }
    for (const [index, { prover, proof }] of machines.entries()) {
      running = index;
      await proof.run(inference && ((invariants) => inference.infer(prover, invariants, { induction })));
      checks = checks.with(index, proof.result);
      report();
    }
    for (const [index, { proof }] of machines.entries()) {
      if (!checks[index].properties.some(({ optional }) => optional)) continue;
      // The time may run out at any point from here on, and must then leave the verdict as it stands.
      listener.onPartial?.(resultSoFar());
      running = index;
      await proof.runOptional();
      checks = checks.with(index, proof.result);
    }
  } finally {
    cancel();
  }
  return resultSoFar();
}
