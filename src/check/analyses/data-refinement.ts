import { Heap } from "../../asm/compile/runtime/heap.js";
import type { DataRefinement } from "../../asm/core/data-refinement.js";
import type { State } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import { DataObligations } from "../../refinement/data/obligations.js";
import { type OperationPairing, pairingOf, pairOf } from "../../refinement/data/pairing.js";
import { ReferenceDataRefinement } from "../../refinement/data/reference.js";
import { machineOperation } from "../../refinement/data/side.js";
import { compiledSolver } from "../../refinement/data/solver.js";
import {
  type DataViolation,
  type DataObligation,
  ERROR,
  faultOf,
  faultsAmong,
  type Faults,
  OBLIGATIONS,
} from "../../refinement/data/violation.js";
import { OperationGraph } from "../../refinement/operations/graph.js";
import { inCompiledOrder } from "../../refinement/operations/order.js";
import { OperationSystem } from "../../refinement/operations/system.js";
import type { Verdict } from "../../result/result.js";
import { disagree, confirmPath, type StatePath } from "../../trace/explain/confirm.js";
import { explainDataFault } from "../../trace/explain/data-refinement.js";
import { uncompared } from "../caveats/model/uncompared.js";
import type { Analysis, Conclusion } from "./analysis.js";

/** These obligations depend on no state, so they are decided even if `--depth` cuts the search short. */
const STATELESS: readonly DataObligation[] = [
  "input initialisation",
  "input totality",
  "global input totality",
];

export const analyseDataRefinement: Analysis<DataRefinement> = (refinement, context) => {
  const { interpreter, budget, depth } = context;
  const reference = new ReferenceDataRefinement(interpreter, refinement, budget);
  const heap = new Heap(context.heap.memory, context.heap.charge);
  const operations = interpreter.machine.rules.map((rule) =>
    machineOperation(pairOf(refinement, rule).concrete, rule),
  );
  const system = new OperationSystem(interpreter, operations, heap, budget);
  const machine = new OperationGraph(system, inCompiledOrder(system), budget, context.searched);
  const { graph } = machine;
  const expanded = graph.expandTo(depth);

  // States are numbered breadth first, so each obligation's first violation is a nearest one.
  const found = new Map<DataObligation, DataViolation & { readonly state: number }>();
  let known: Faults = 0;
  let state = 0;
  const note = (violations: Iterable<DataViolation>): void => {
    for (const violation of violations) {
      if (!found.has(violation.obligation)) found.set(violation.obligation, { ...violation, state });
      known |= faultOf(violation.obligation);
    }
  };
  const confirm = (faults: Faults, check: (current: State) => Iterable<DataViolation>): void => {
    if ((faults & ~known) === 0) return;
    note(check(machine.state(state)));
    if ((faults & ~known) !== 0) disagree("an obligation of the contract does not fail in this state");
  };
  const error = attempt(() => {
    const pairings: OperationPairing[] = [];
    const faults = attempt(() => {
      const solver = compiledSolver(interpreter, heap, budget);
      for (const rule of interpreter.machine.rules)
        pairings.push(pairingOf(refinement, interpreter, rule, solver, budget));
      return faultsAmong(pairings.flatMap((pairing) => [...pairing.checkInputs()]));
    });
    confirm(faults instanceof EvalError ? ERROR : faults, () => reference.checkInputs());
    const compiled = new DataObligations(machine, refinement, pairings, heap, budget);
    // All states are checked before any step, so that an error in the relation is blamed on its own state.
    for (; state < graph.size; state++) {
      if (state < graph.starts)
        confirm(compiled.checkStart(state), (current) => reference.checkStart(current));
      confirm(compiled.checkFinalisation(state), (current) => reference.checkFinalisation(current));
    }
    for (state = 0; state < graph.size; state++)
      confirm(compiled.checkOperations(state), (current) =>
        reference.checkOperations(current, state < expanded),
      );
  });

  const hasFailed = error instanceof EvalError;
  const isComplete = expanded === graph.size;
  const verdictOf = (name: DataObligation): Verdict => {
    if (found.has(name)) return "violated";
    return !hasFailed && (isComplete || STATELESS.includes(name) || name === "initialisation")
      ? "holds"
      : "inconclusive";
  };
  const obligations = OBLIGATIONS.map((name) => ({ name, verdict: verdictOf(name) }));
  if (found.size === 0 && !hasFailed) {
    if (isComplete)
      return { verdict: "holds", obligations, caveats: uncompared(refinement, interpreter.machine) };
    return { verdict: "inconclusive", reason: `no obligation fails within ${depth} steps`, obligations };
  }

  const pathTo = (goal: number): StatePath => machine.path(graph.shortestRunTo(goal));
  const [nearest] = [...found.values()]
    .map((violation) => ({
      violation,
      steps: pathTo(violation.state).rules.length + (violation.step ? 1 : 0),
    }))
    .sort((a, b) => a.steps - b.steps);
  const explain = (at: number, fault: DataViolation | EvalError): Pick<Conclusion, "trace" | "failure"> =>
    explainDataFault(interpreter, reference, confirmPath(interpreter, pathTo(at)), fault);
  if (nearest === undefined)
    return { verdict: "violated", obligations, ...explain(state, error as EvalError) };
  const { violation } = nearest;
  return {
    verdict: "violated",
    obligation: violation.obligation,
    obligations,
    ...explain(violation.state, violation),
  };
};
