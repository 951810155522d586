/**
 * Finds the clauses of contracts that only a failing step breaks. A search misses them, since it checks no property
 * on such a step.
 */
import type { Property } from "../../asm/core/model.js";
import type { PropertyResult } from "../../result/result.js";
import { TypeTable } from "../../result/type-table.js";
import { explainClauseOfFailure } from "../../trace/explain/clauses.js";
import { failureOf, confirmPath } from "../../trace/explain/confirm.js";
import { statesOf, traceOf } from "../../trace/explain/trace.js";
import type { GraphTools, AnalysisInput } from "./machine-graph.js";

export type Violations = Map<Property, Pick<PropertyResult, "trace" | "failure">>;

/** The nearest violation of each of these contracts' properties by a failing step, within the depth. */
export function brokenByFailingSteps(
  properties: readonly Property[],
  { interpreter, depth, budget, graphOf }: AnalysisInput & GraphTools,
): Violations {
  const violations: Violations = new Map();
  const machine = graphOf(interpreter);
  const { graph } = machine;
  graph.expandTo(depth);
  // The graph met its states breadth first, so the nearest come first.
  for (const number of graph.failing.keys()) {
    if (violations.size === properties.length) break;
    budget.poll();
    const state = machine.state(number);
    for (const step of interpreter.steps(state)) {
      if (step.kind !== "failed") continue;
      for (const property of properties.filter((one) => !violations.has(one))) {
        const explanation = explainClauseOfFailure(
          interpreter,
          state,
          step,
          (clause) => clause.property === property.name,
        );
        if (!explanation) continue;
        const prefix = confirmPath(interpreter, machine.path(graph.shortestRunTo(number)));
        const behaviour = { ...prefix, steps: [...prefix.steps, step] };
        const [states, types] = [statesOf(behaviour), new TypeTable()];
        const trace = traceOf(interpreter, behaviour, types);
        violations.set(property, { trace, failure: failureOf(explanation, undefined, states, types) });
      }
    }
  }
  return violations;
}
