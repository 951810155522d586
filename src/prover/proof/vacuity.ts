/** Whether a proved secret or agreement is true only because no run gives it a case to judge. */
import { not } from "../../asm/core/build.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Property } from "../../asm/core/model.js";
import { hasCase } from "../../check/caveats/model/claims.js";
import { baseCases, stepCases } from "../encode/obligations.js";
import type { Prover } from "./prover.js";
import { conjunctExprs } from "./table.js";

export class VacuityProofs {
  private readonly vacuous = new Map<Property, boolean>();

  constructor(private readonly prover: Prover) {}

  /**
   * The caveat stands until `prove` has run. After that it stays only if induction shows that the property is vacuous.
   */
  caveatsOf(property: Property | undefined): Caveat[] {
    if (property === undefined || hasNoCase(property) === undefined) return [];
    const isVacuous = this.vacuous.get(property);
    if (isVacuous === false) return [];
    const message = isVacuous
      ? "no run gives it a case to judge; 'mcheck check' says what to look at"
      : "the proof has not asked whether any run gives it a case to judge";
    return [{ code: "never-judged", message }];
  }

  /** Tries to prove that the property is vacuous. `invariants` must already be proved. */
  async prove(property: Property, invariants: readonly Condition[], effort?: number): Promise<void> {
    const goal = hasNoCase(property);
    if (goal === undefined) return;
    const assumed = [...conjunctExprs(invariants), goal];
    const obligations = [...baseCases([goal], 1), ...stepCases(this.prover.machine, assumed, [goal], 1)];
    let isVacuous = true;
    for (const obligation of obligations)
      isVacuous &&= (await this.prover.decide(obligation, { proofOnly: true, effort })).kind === "holds";
    this.vacuous.set(property, isVacuous);
  }
}

function hasNoCase(property: Property): Expr | undefined {
  const judged = property.kind === "invariant" ? hasCase(property) : undefined;
  return judged && not(judged, property.span);
}
