import type { Budget } from "../explorer/graph/budget.js";
import { type Constraint, newWords, POLL_MASK, type Structure } from "./structure.js";

/**
 * Up to 32 fairness constraints, with one bit for each. A state requests the constraints that apply to a loop
 * through it, and a state or a step grants those that it satisfies. A loop is fair if it grants all that it
 * requests.
 */
export interface FairnessMasks {
  readonly requests: Int32Array;
  readonly stateGrants: Int32Array;
  readonly labelGrants: Int32Array;
}

export function fairnessMasksOf(structure: Structure, budget: Budget): FairnessMasks[] {
  const { fairness } = structure;
  return Array.from({ length: Math.ceil(fairness.length / 32) }, (_, i) =>
    pack(structure, fairness.slice(32 * i, 32 * i + 32), budget),
  );
}

function pack(structure: Structure, constraints: readonly Constraint[], budget: Budget): FairnessMasks {
  const { size, first, labels, labelCount, failing } = structure;
  const [requests, stateGrants, labelGrants] = [size, size, labelCount].map((n) => newWords(budget, n));
  let weak = 0;
  constraints.forEach((constraint, i) => {
    budget.poll();
    if (constraint.kind === "weak") weak |= 1 << i;
    if ("labels" in constraint) return constraint.labels.forEach((label) => (labelGrants[label] |= 1 << i));
    for (let state = 0; state < size; state++) {
      requests[state] |= (constraint.kind === "justice" ? 1 : constraint.given[state]) << i;
      stateGrants[state] |= constraint.states[state] << i;
    }
  });
  for (let state = 0; state < size; state++) {
    if ((state & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
    let enabled = 0;
    for (let step = first[state]; step < first[state + 1]; step++) enabled |= labelGrants[labels[step]];
    failing?.(state)?.forEach((label) => (enabled |= labelGrants[label]));
    requests[state] |= enabled | weak;
    stateGrants[state] |= weak & ~enabled;
  }
  return { requests, stateGrants, labelGrants };
}
