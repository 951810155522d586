/** Finds where the value that a read gives makes a difference, which may be decided only after the read. */
import { components } from "../../asm/core/scc.js";
import { either, type Facts, MAX_FACTS, intersectPerName, NO_FACTS } from "../data-flow/facts.js";
import type { Access, Dependent, Flow } from "../data-flow/flow.js";

/**
 * For each use, the cases that each named value must have if the use is to affect a decision, an error or an update.
 * In `x == 1 and busy`, the read of `x` does so only if `busy` is true. A use that never does is left out.
 */
export function demandsIn({ decisions, risks, writes }: Flow): Map<Access, Facts> {
  const roots = [...decisions, ...risks, ...writes.map(({ source }) => source)];
  const demands = new Map<Dependent, Facts>(roots.map((root) => [root, NO_FACTS]));
  const ofUses = new Map<Access, Facts>();
  // The graph has no cycle, so this takes each node after all that depend on it.
  for (const { members } of components(roots, ({ inputs }) => inputs).reverse()) {
    const [node] = members;
    const demand = demands.get(node);
    if (node.use) ofUses.set(node.use, either(ofUses.get(node.use), demand));
    const passed = (node.gates ?? []).reduce(
      (facts, gate) =>
        (facts?.size ?? 0) + (gate?.size ?? 0) > MAX_FACTS ? facts : intersectPerName(facts, gate),
      demand,
    );
    for (const input of node.inputs) demands.set(input, either(demands.get(input), passed));
  }
  return ofUses;
}
