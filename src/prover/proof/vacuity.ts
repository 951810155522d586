/** Whether a proved secret or agreement is true only because no run gives it a case to judge. */
import { not } from "../../asm/core/build.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Property } from "../../asm/core/model.js";
import type { ProofObligation } from "../encode/obligations.js";
import { hasCase } from "../../check/caveats/model/claims.js";
import { assumptions } from "./claims.js";
import type { Prover } from "./prover.js";

export class VacuityProofs {
  private readonly vacuous = new Map<Property, boolean>();

  constructor(private readonly prover: Prover) {}

  /** The caveat stands until `prove` has looked into it, and after that only if induction confirms it. */
  caveatsOf(property: Property | undefined): Caveat[] {
    if (property === undefined || unjudged(property) === undefined) return [];
    const isVacuous = this.vacuous.get(property);
    if (isVacuous === false) return [];
    const message = isVacuous
      ? "no run gives it a case to judge; 'mcheck check' says what to look at"
      : "the proof has not asked whether any run gives it a case to judge";
    return [{ code: "never-judged", message }];
  }

  /** `invariants` are proved. `effort` limits each query. */
  async prove(property: Property, invariants: readonly Condition[], effort?: number): Promise<void> {
    const goal = unjudged(property);
    if (goal === undefined) return;
    const [goals, assumed] = [[goal], [...assumptions(invariants), goal]];
    const obligations: ProofObligation[] = [
      { kind: "start", goals },
      ...this.prover.machine.rules.map((rule): ProofObligation => ({ kind: "step", rule, assumed, goals })),
    ];
    let isVacuous = true;
    for (const obligation of obligations)
      isVacuous &&= (await this.prover.decide(obligation, { proofOnly: true, effort })).kind === "holds";
    this.vacuous.set(property, isVacuous);
  }
}

function unjudged(property: Property): Expr | undefined {
  const judged = property.kind === "invariant" ? hasCase(property) : undefined;
  return judged && not(judged, property.span);
}
