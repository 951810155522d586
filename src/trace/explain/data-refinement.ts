/** Lists the abstract states of a data refinement beside a trace that breaks it. */
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { ReferenceDataRefinement } from "../../refinement/data/reference.js";
import type { DataViolation } from "../../refinement/data/violation.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Failure, Trace } from "../../result/result.js";
import { TypeTable } from "../../result/type-table.js";
import { failureOf } from "./confirm.js";
import { explainError } from "./explanation.js";
import { assignmentsOf, variablesOf } from "./states.js";
import { type Behaviour, statesOf, traceOf } from "./trace.js";

/** Explains a fault in the last state of `run`. If the fault is in a step from there, the trace ends in that very step. */
export function explainDataFault(
  interpreter: Interpreter,
  reference: ReferenceDataRefinement,
  run: Behaviour,
  fault: DataViolation | EvalError,
): { trace: Trace; failure: Failure } {
  const { abstract } = reference;
  const { offending, step }: Partial<DataViolation> = fault instanceof EvalError ? {} : fault;
  const behaviour = step ? { ...run, steps: [...run.steps, step] } : run;
  const states = statesOf(behaviour);
  const types = new TypeTable();
  const trace = traceOf(interpreter, behaviour, types);
  const related = states.map((state) => {
    const others = attempt(() => reference.related(state));
    return others instanceof EvalError ? [] : others.map((other) => assignmentsOf(abstract, other));
  });
  const view = {
    machine: abstract.machine.name,
    variables: variablesOf(abstract, types),
    related,
    ...(reference.refinement.direction === "forward" && { direction: "forward" as const }),
    ...(offending !== undefined && { offending }),
    ...(offending !== undefined && step && { from: run.steps.length }),
  };
  const explanation =
    fault instanceof EvalError
      ? explainError(interpreter.evaluator, fault)
      : { message: fault.message, span: fault.span, facts: [] };
  return { trace, failure: { ...failureOf(explanation, undefined, states, types), abstract: view } };
}
