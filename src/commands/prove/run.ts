import { protocolOf } from "../../asm/core/lowered-protocol.js";
import type { Model } from "../../asm/core/model.js";
import { abstractOf } from "../../asm/core/properties.js";
import { staticsOf } from "../../asm/core/statics.js";
import { paramLabel } from "../../asm/semantics/params.js";
import { paramTextsOf } from "../../check/params.js";
import type { Solver } from "../../prover/smt/solver.js";
import type { CheckOptions } from "../../result/options.js";
import { problemOf } from "../../result/problems.js";
import type { Engine } from "../../check/explore.js";
import type { CheckProgress } from "../../check/progress.js";
import { select } from "../../check/select.js";
import { worst } from "../../result/verdicts.js";
import type { ProofListener } from "../../prover/proof/fill.js";
import { MachineProver } from "../../prover/proof/machine-prover.js";
import { Prover } from "../../prover/proof/prover.js";
import { Queries } from "../../prover/proof/queries.js";
import type { ProofResult } from "../../prover/proof/result.js";
import { coverageOf, Sizes } from "../../prover/proof/sizes.js";
import { finishProofs, paramsOfProof, ProtocolProof } from "./protocol.js";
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
  /** For the explicit search of a protocol whose laws no other engine knows. */
  readonly engine?: () => Engine;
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
  const selected = select(model, request);
  const protocols = selected.flatMap(({ machine, properties }) => {
    const lowered = protocolOf(machine);
    if (lowered === undefined) return [];
    return new ProtocolProof(lowered, sizes.instance, properties, {
      strict,
      isTimed: timeout !== undefined,
      engine: listener.engine,
      // These engines block the thread, so a report that waits for a timer would be lost with it.
      onChange: () => listener.onPartial?.(resultSoFar()),
      onActivity: (activity) =>
        listener.onProgress?.({ machine: machine.name, level: 0, states: 0, ...activity }),
    });
  });
  const ordinary = selected.filter(({ machine }) => protocolOf(machine) === undefined);
  const machines = ordinary.map(({ machine, properties }) => {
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
  const proved = selected.map(({ machine }) => machine);
  const { params, open: openParams } = paramsOfProof(sizes, proved);
  const paramTexts = paramTextsOf(sizes.instance, proved);
  const open = openParams.map((param) => ({ name: paramLabel(model, param), ...coverageOf(param) }));
  const warnings = model.warnings.map(problemOf);
  let checks = machines.map(({ proof }) => proof.result);
  let running = 0;
  const resultSoFar = (): ProofResult => {
    if (machines.length > 0) checks = checks.with(running, machines[running].proof.result);
    // The tables are printed as they grow, and a protocol has none.
    const all = [...checks, ...protocols.map(({ result }) => result)];
    return {
      version: 1,
      verdict: worst(all),
      params,
      ...paramTexts,
      open,
      induction,
      checks: all,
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
    if (protocols.length > 0) listener.onPartial?.(resultSoFar());
    for (const protocol of protocols) protocol.start();
    for (const [index, { prover, proof }] of machines.entries()) {
      running = index;
      await proof.run(inference && ((invariants) => inference.infer(prover, invariants, { induction })));
      checks = checks.with(index, proof.result);
      report();
    }
    if (protocols.length > 0) listener.onPartial?.(resultSoFar());
    finishProofs(protocols);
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
