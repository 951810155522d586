import type { Machine } from "../../asm/core/model.js";
import type { Levels } from "../../explorer/search.js";
import type { SearchPlan } from "../plan.js";
import type { SearchEvidence, CaveatProbe } from "./source.js";

/** Reads the evidence from a search's counters, and from the observations that were met. */
export function evidenceOf(
  { rules }: Machine,
  { cutters }: SearchPlan,
  { counts, levels }: Pick<Levels, "counts" | "levels">,
  met: { has(observation: CaveatProbe): boolean },
  scope: SearchEvidence["scope"],
): SearchEvidence {
  return {
    scope,
    ...(scope === "depth" && { depth: levels.length - 1 }),
    met: (observation) => met.has(observation),
    fired: (rule) => counts[rules.indexOf(rule)] > 0,
    cut: (bound) => cutters.includes(bound) && counts[rules.length + 1 + cutters.indexOf(bound)] > 0,
  };
}
