/** Applies reductions one after another. */
import type { Probe } from "../asm/core/probe.js";
import type { ReductionNote } from "../result/result.js";
import type { Reduced, Reduction, Subject } from "./reduction.js";

/** A reduction that is used, with the search that it was given. */
export interface Stage extends Reduced {
  readonly reduction: Reduction;
  readonly given: Subject;
}

export class Chain {
  readonly stages: Stage[] = [];
  /** For each reduction, whether it is used. */
  readonly notes: ReductionNote[] = [];
  /** The search that is run. */
  readonly subject: Subject;

  constructor(
    readonly original: Subject,
    private readonly reductions: readonly Reduction[],
  ) {
    let given = original;
    for (const reduction of reductions) {
      const { name } = reduction;
      const outcome = reduction.apply(given);
      if ("reason" in outcome) {
        const status = outcome.isIrrelevant ? "irrelevant" : "left-out";
        this.notes.push({ name, status, detail: outcome.reason });
        continue;
      }
      this.notes.push({ name, status: "used", detail: outcome.detail });
      this.stages.push({ ...outcome, reduction, given });
      given = outcome.subject;
    }
    this.subject = given;
  }

  /** The probes that the reductions have added. */
  get alarms(): readonly Probe[] {
    return this.subject.probes.slice(this.original.probes.length);
  }

  /** If an error, or meeting the probes at these indices, refutes an assumption: the reductions to start again with. */
  revised(hasError: boolean, probes: readonly number[]): Reduction[] | undefined {
    for (const { reduction, assumption, given, subject } of this.stages) {
      const first = given.probes.length;
      const met = probes.filter((i) => i >= first && i < subject.probes.length).map((i) => i - first);
      if (!assumption || (met.length === 0 && !(hasError && assumption.isRefutedByError))) continue;
      const next = assumption.fallback?.(met) ?? leftOut(reduction, assumption.reason);
      return this.reductions.map((one) => (one === reduction ? next : one));
    }
    return undefined;
  }
}

/** A reduction that stands aside for this reason, unless it has one of its own. */
export function leftOut(reduction: Reduction, reason: string): Reduction {
  return {
    name: reduction.name,
    apply(subject) {
      const outcome = reduction.apply(subject);
      return "reason" in outcome ? outcome : { reason };
    },
  };
}

/** A reduction that stands aside wherever it would lengthen traces. */
export function keepingDepths(reduction: Reduction, reason: string): Reduction {
  return {
    name: reduction.name,
    apply(subject) {
      const outcome = reduction.apply(subject);
      return "subject" in outcome && outcome.lengthensTraces ? { reason } : outcome;
    },
  };
}
