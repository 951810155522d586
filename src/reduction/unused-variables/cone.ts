/** The cone of influence: the variables on which some step, verdict or error depends. */
import type { Variable } from "../../asm/core/model.js";
import { groupedBy } from "../../collections/grouped.js";
import type { Dependent, Flow } from "../data-flow/flow.js";

export interface Cone {
  readonly variables: ReadonlySet<Variable>;
  /** Those of them on which only an error may depend. */
  readonly forErrors: ReadonlySet<Variable>;
}

export function coneOf({ writes, decisions, risks }: Flow): Cone {
  const writesOf = groupedBy(writes, ({ variable }) => variable);
  const seen = new Set<Dependent>();
  const variables = new Set<Variable>();
  const reach = (roots: readonly Dependent[]): void => {
    const pending = [...roots];
    for (let node; (node = pending.pop());) {
      if (seen.has(node)) continue;
      seen.add(node);
      for (const input of node.inputs) pending.push(input);
      if (node.variable === undefined || variables.has(node.variable)) continue;
      variables.add(node.variable);
      for (const { source } of writesOf.get(node.variable) ?? []) pending.push(source);
    }
  };
  reach(decisions);
  const decisive = variables.size;
  reach(risks);
  return { variables, forErrors: new Set([...variables].slice(decisive)) };
}
