import type { Machine } from "../../asm/core/model.js";
import type { LevelSearch } from "../../explorer/search.js";
import type { Hit } from "../../explorer/threads/search-worker.js";
import type { SearchPlan } from "../plan.js";
import type { CaveatProbe, SearchEvidence } from "./source.js";

/** Gathers the evidence for caveats during a search. */
export class EvidenceLog {
  /** The probes that have been met, each with the depth of the nearest state in or from which it was. */
  readonly met = new Map<CaveatProbe, number>();

  constructor(
    private readonly machine: Machine,
    private readonly plan: SearchPlan,
    private readonly search: LevelSearch,
  ) {}

  /** Takes the hits of the level at `depth`. A probe that has been met is no longer evaluated. */
  record(hits: readonly Hit[], depth: number): void {
    const { findings, probes } = this.plan;
    for (const { check, onStep } of hits) {
      if (check < findings.length) continue;
      const probe = probes[check - findings.length];
      if (!this.met.has(probe)) this.met.set(probe, onStep ? depth - 1 : depth);
      this.search.watched[check] = 0;
    }
  }

  /** What has cut a step or a start state so far. */
  get cuts(): SearchPlan["cuts"] {
    const first = this.machine.rules.length + 1;
    return this.plan.cuts.filter((_, i) => this.search.counts[first + i] > 0);
  }

  /** What the search has seen so far, given how much of the machine that covers. */
  evidence(scope: SearchEvidence["scope"]): SearchEvidence {
    const { rules } = this.machine;
    const { cutters } = this.plan;
    const { counts, levels } = this.search;
    return {
      scope,
      ...(scope === "depth" && { depth: levels.length - 1 }),
      met: (probe) => this.met.has(probe),
      fired: (rule) => counts[rules.indexOf(rule)] > 0,
      cut: (bound) => cutters.includes(bound) && counts[rules.length + 1 + cutters.indexOf(bound)] > 0,
    };
  }
}
