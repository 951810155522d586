import { Heap } from "../../asm/compile/runtime/heap.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { DataRefinement } from "../../asm/core/data-refinement.js";
import type { Machine, Rule } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { DataObligations } from "../../refinement/data/obligations.js";
import { type OperationPairing, pairingsOf, pairOf, ruleOf } from "../../refinement/data/pairing.js";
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
import { TypeTable } from "../../result/type-table.js";
import { type Explanation, explainError } from "../../trace/explain/explanation.js";
import { disagree, failureOf, confirmPath, type StatePath } from "../../trace/explain/confirm.js";
import { assignmentsOf, variablesOf } from "../../trace/explain/states.js";
import { traceOf } from "../../trace/explain/trace.js";
import type { Analysis, AnalysisContext, Conclusion } from "./analysis.js";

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
      pairings.push(
        ...pairingsOf(refinement, interpreter, compiledSolver(interpreter, heap, budget), budget),
      );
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
    .map((violation) => ({ violation, path: extended(pathTo(violation.state), violation.step) }))
    .sort((a, b) => a.path.rules.length - b.path.rules.length);
  if (nearest === undefined) {
    const explanation = explainError(interpreter.evaluator, error as EvalError);
    return { verdict: "violated", obligations, ...explain(context, reference, pathTo(state), explanation) };
  }
  const { obligation, message, span, offending, step } = nearest.violation;
  const explained = explain(
    context,
    reference,
    nearest.path,
    { message, span, facts: [] },
    { offending, step },
  );
  return { verdict: "violated", obligation, obligations, ...explained };
};

/** A data refinement compares only states and outputs, so a pair without an output ignores results and exceptions. */
function uncompared({ pairs, relation }: DataRefinement, machine: Machine): Caveat[] {
  return pairs.flatMap(({ concrete, abstract }): Caveat[] => {
    if (concrete.output) return [];
    const [ours, theirs] = [ruleOf(concrete, machine), ruleOf(abstract, relation.abstract)];
    const pair = `the pair of '${concrete.rule}' and '${abstract.rule ?? "skip"}'`;
    const messages = [
      ours?.result &&
        theirs?.result &&
        `${pair} does not compare their results; give it an 'output' for them`,
      theirs &&
        (ours?.thrown ?? theirs.thrown) &&
        `${pair} does not compare exceptions; give it 'output thrown as thrown'`,
    ];
    return messages.flatMap((message) => (message ? [{ code: "result-not-observed", message }] : []));
  });
}

function extended(path: StatePath, step: StepOutcome | undefined): StatePath {
  return step ? { states: [...path.states, step.state], rules: [...path.rules, step.rule as Rule] } : path;
}

function explain(
  { interpreter }: AnalysisContext,
  reference: ReferenceDataRefinement,
  path: StatePath,
  explanation: Explanation,
  { offending, step }: Pick<DataViolation, "offending" | "step"> = {},
): Pick<Conclusion, "trace" | "failure"> {
  const { abstract } = reference;
  const types = new TypeTable();
  // Other arguments may lead to the same state, so the trace ends in the very step that was found at fault.
  const prefix = step ? { states: path.states.slice(0, -1), rules: path.rules.slice(0, -1) } : path;
  const run = confirmPath(interpreter, prefix);
  const trace = traceOf(interpreter, step ? { ...run, steps: [...run.steps, step] } : run, types);
  const related = path.states.map((state) => {
    const others = attempt(() => reference.related(state));
    return others instanceof EvalError ? [] : others.map((other) => assignmentsOf(abstract, other));
  });
  const view = {
    machine: abstract.machine.name,
    variables: variablesOf(abstract, types),
    related,
    ...(reference.refinement.direction === "forward" && { direction: "forward" as const }),
    ...(offending !== undefined && { offending }),
    ...(offending !== undefined && step && { from: path.rules.length - 1 }),
  };
  const failure = failureOf(explanation, undefined, path.states, types);
  return { trace, failure: { ...failure, abstract: view } };
}
