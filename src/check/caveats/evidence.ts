import type { Machine } from "../../asm/core/model.js";
import type { Levels } from "../../explorer/search.js";
import type { Plan } from "../plan.js";
import type { Evidence, Observation } from "./source.js";

/** Reads the evidence from a search's counters, and from the observations that were met. */
export function evidenceOf(
  { rules }: Machine,
  { cutters }: Plan,
  { counts, levels }: Pick<Levels, "counts" | "levels">,
  met: { has(observation: Observation): boolean },
  scope: Evidence["scope"],
): Evidence {
  return {
    scope,
    ...(scope === "depth" && { depth: levels.length - 1 }),
    met: (observation) => met.has(observation),
    fired: (rule) => counts[rules.indexOf(rule)] > 0,
    cut: (bound) => cutters.includes(bound) && counts[rules.length + 1 + cutters.indexOf(bound)] > 0,
  };
}
