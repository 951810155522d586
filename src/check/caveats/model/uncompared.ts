import type { Caveat } from "../../../asm/core/codes.js";
import type { DataRefinement } from "../../../asm/core/data-refinement.js";
import type { Machine } from "../../../asm/core/model.js";
import { ruleOf } from "../../../refinement/data/pairing.js";

/** A data refinement compares only states and outputs, so a pair without an output ignores results and exceptions. */
export function uncompared({ pairs, relation }: DataRefinement, machine: Machine): Caveat[] {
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
