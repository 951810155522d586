/**
 * Turns properties, probes and bounds into footprints. An observer counts as a step that changes nothing, and is
 * enabled where the search has something to report. Whatever keeps a step from being lost then keeps the report too.
 */
import { not } from "../../asm/core/build.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Searched } from "../../asm/core/model.js";
import type { Probe } from "../../asm/core/probe.js";
import { assertNever } from "../../asm/core/source.js";
import { variablesRead } from "../../asm/core/walk.js";
import type { SymbolicEvaluator } from "./evaluator.js";
import type { Footprint } from "./footprint.js";
import type { Place } from "./places.js";
import type { Read, Symbolic } from "./symbolic.js";
import { Unsupported } from "./unsupported.js";

/**
 * Reads that a step makes beside those of its rule, if it writes one of the `triggers`. If that is undefined,
 * every step makes them; if it is empty, none does.
 */
export interface Rider {
  readonly triggers?: readonly Place[];
  readonly reads: readonly Read[];
}

export class Observers {
  readonly footprints: Footprint[] = [];
  readonly riders: Rider[] = [];

  constructor(private readonly evaluator: SymbolicEvaluator) {}

  /** Every stored state is within the bounds, so a step need only check the conjuncts that it can change. */
  addBound(condition: Expr): void {
    for (const conjunct of conjunctsOf(this.evaluator.evaluate(condition))) {
      const reads = readsOf(conjunct);
      this.riders.push({ triggers: reads.map(({ place }) => place), reads });
    }
  }

  addProperty(property: Searched): void {
    switch (property.kind) {
      case "invariant":
        return this.onStates(property.condition);
      case "reachable":
        return this.onStates(opposite(property.condition));
      case "step":
        return this.onSteps(property.condition);
      case "refinement":
        throw new Unsupported(`the refinement '${property.name}' is checked on every step`);
      default:
        return assertNever(property);
    }
  }

  addProbe(probe: Probe): void {
    switch (probe.on) {
      case "state":
        return this.onStates(opposite(probe.condition));
      case "step":
        return this.onSteps(opposite(probe.condition));
      case "cut state":
        // A step that changes nothing of the invariant shows only that it is broken already, and then it has no caveats.
        return this.onChanges(this.evaluator.evaluate(probe.condition));
      case "cut step":
        return this.onSteps(probe.condition);
      case "sole cut":
      case "deadlock":
      case "refutation":
        return;
      default:
        return assertNever(probe);
    }
  }

  /** Keeps the states in which the condition is not true. */
  private onStates(condition: Expr): void {
    const { evaluator } = this;
    // The states without a step are all kept, so nothing else is needed for a condition that only they can break.
    const truth = evaluator.within(
      () => ({ isEnabled: true }),
      () => evaluator.evaluate(condition),
    );
    if (truth.value === true) return;
    const asksEnabled = variablesRead([condition]) === undefined;
    for (const { trueIf, reads } of conjunctsOf(asksEnabled ? evaluator.evaluate(condition) : truth))
      this.footprints.push({ guards: trueIf, reads, writes: [] });
  }

  /** Keeps the steps of which the condition is not true. */
  private onSteps(condition: Expr): void {
    const { evaluator } = this;
    const truth = evaluator.within(
      () => ({ step: "now" }),
      () => evaluator.evaluate(condition),
    );
    // If even a step that changes nothing can break the condition, it matters when each step is taken.
    if (evaluator.evaluate(condition).value !== true) return void this.riders.push({ reads: readsOf(truth) });
    this.onChanges(truth);
    for (const reads of conjunctsOf(truth).map(readsOf))
      this.riders.push({ triggers: reads.map(({ place }) => place).filter(isTransient), reads });
  }

  /** Keeps the order of the steps that can change a conjunct. */
  private onChanges(truth: Symbolic): void {
    for (const conjunct of conjunctsOf(truth))
      this.footprints.push({ guards: [], reads: readsOf(conjunct), writes: [] });
  }
}

export function isTransient({ variable }: Place): boolean {
  return variable.transient === true;
}

function opposite(condition: Expr): Expr {
  return not(condition, condition.span);
}

function conjunctsOf(truth: Symbolic): readonly Symbolic[] {
  return truth.conjuncts ?? [truth];
}

/** The reads without their tests, which would be about a state that does not exist yet. */
function readsOf({ reads }: Symbolic): Read[] {
  return reads.map((read) => ({ ...read, unless: [] }));
}
