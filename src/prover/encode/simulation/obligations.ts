/** The obligations that together prove a simulation, as plain data. */
import type { Expr } from "../../../asm/core/expr.js";
import type { Machine, Refinement, Rule } from "../../../asm/core/model.js";
import { Untranslatable } from "../untranslatable.js";

export interface SimulationObligation {
  readonly kind: "simulation";
  readonly refinement: Refinement;
  readonly part: "totality" | "initialisation" | "correctness" | "finalisation";
  /**
   * How many concrete steps it is about. If there are any, the first state has related states, and those between the
   * steps have none.
   */
  readonly steps: number;
  /** The rule of the last step. Only `correctness` has one. */
  readonly rule?: Rule;
  readonly assumed: readonly Expr[];
}

/** The concrete runs of a diagram are written out, for each of their lengths. */
const MAX_CONCRETE_STEPS = 8;

/** Throws `Untranslatable`. */
export function simulationObligations(
  machine: Machine,
  refinement: Refinement,
  assumed: readonly Expr[],
): SimulationObligation[] {
  const { concreteSteps, span } = refinement;
  if (concreteSteps > MAX_CONCRETE_STEPS)
    throw new Untranslatable(span, `a diagram of more than ${MAX_CONCRETE_STEPS} concrete steps`);
  const common = { kind: "simulation", refinement, assumed } as const;
  const lengths = Array.from({ length: concreteSteps }, (_, i) => i + 1);
  return [
    ...[0, ...(concreteSteps > 1 ? lengths : [])].map(
      (steps) => ({ ...common, part: "totality", steps }) as const,
    ),
    { ...common, part: "initialisation", steps: 0 },
    ...machine.rules.flatMap((rule) =>
      lengths.map((steps) => ({ ...common, part: "correctness", steps, rule }) as const),
    ),
    { ...common, part: "finalisation", steps: 0 },
  ];
}
