/** Applies reductions one after another. */
import type { Probe } from "../asm/core/probe.js";
import type { ReductionNote } from "../result/result.js";
import type { Assumption, Reduced, Reduction, Subject } from "./reduction.js";

/** A reduction that is used, with the search that it was given. */
export interface Stage extends Reduced {
  readonly reduction: Reduction;
  readonly given: Subject;
}

/** What a level of a search has met that may refute an assumption. */
export interface Refutation {
  readonly hasError: boolean;
  /** Indices into the probes of the reduced search. */
  readonly probes: readonly number[];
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
    /** What earlier searches have met, and so led to these reductions. */
    readonly refutations: readonly Refutation[] = [],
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

  get lengthensTraces(): boolean {
    return this.stages.some((stage) => stage.lengthensTraces);
  }

  get hidesDeadlock(): boolean {
    return this.stages.some((stage) => stage.hidesDeadlock);
  }

  /** The probes that the reductions have added. */
  get alarms(): readonly Probe[] {
    return this.subject.probes.slice(this.original.probes.length);
  }

  isRefutedBy(refutation: Refutation): boolean {
    return this.stages.some((stage) => refutes(refutation, stage));
  }

  /** The chain to start again with. The first refuted reduction gives way to its fallback, or is left out. */
  after(refutation: Refutation): Chain {
    const stage = this.stages.find((one) => refutes(refutation, one)) as Stage;
    const { reason, fallback } = stage.assumption as Assumption;
    const next = fallback?.(alarmsMet(refutation, stage)) ?? leftOut(stage.reduction, reason);
    const reductions = this.reductions.map((one) => (one === stage.reduction ? next : one));
    return new Chain(this.original, reductions, [...this.refutations, refutation]);
  }
}

function refutes(refutation: Refutation, stage: Stage): boolean {
  const { assumption } = stage;
  if (assumption === undefined) return false;
  return (refutation.hasError && assumption.isRefutedByError) || alarmsMet(refutation, stage).length > 0;
}

/** Which of the probes that a stage has appended are met. */
function alarmsMet({ probes }: Refutation, { given, subject }: Stage): number[] {
  const first = given.probes.length;
  return probes.filter((i) => i >= first && i < subject.probes.length).map((i) => i - first);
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
