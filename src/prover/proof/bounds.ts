/** Whether a proved property is also true after the steps that a `bound` cuts. If not, its proof has a caveat. */
import { test } from "../../asm/core/build.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Bound, Condition, Property } from "../../asm/core/model.js";
import { cutsRealStates } from "../../check/caveats/cuts.js";
import { baseCases, type ProofObligation, stepCases } from "../encode/obligations.js";
import type { Decision, Prover } from "./prover.js";
import { conjunctExprs } from "./table.js";

export class BoundProofs {
  private readonly bounds: readonly Bound[];
  /** A prover for the machine without `bounds`. The obligations assume those bounds in the states before a step. */
  private readonly prover: Prover;
  private readonly decisions = new Map<Property, ReadonlyMap<Bound, Decision["kind"]>>();

  constructor(
    prover: Prover,
    private readonly induction: number,
  ) {
    const { machine } = prover;
    this.bounds = machine.bounds.filter(cutsRealStates);
    const bounds = machine.bounds.filter((bound) => !cutsRealStates(bound));
    this.prover = prover.withMachine({ ...machine, bounds });
  }

  /** A bound is a caveat until `prove` has shown that it hides nothing. */
  caveatsOf(property: Property | undefined): Caveat[] {
    if (!isCondition(property)) return [];
    return this.bounds.flatMap((bound) => {
      const decision = this.decisions.get(property)?.get(bound) ?? "unknown";
      return decision === "holds" ? [] : [caveatOf(bound, decision === "violated")];
    });
  }

  /** Decides for each bound whether it hides a violation. `invariants` must already be proved within the bounds. */
  async prove(property: Property, invariants: readonly Condition[], effort?: number): Promise<void> {
    if (!isCondition(property)) return;
    const assumed = [...conjunctExprs(invariants), ...this.bounds.map(({ condition }) => condition)];
    const decisions = new Map<Bound, Decision["kind"]>();
    for (const bound of this.bounds)
      decisions.set(bound, await this.decide(property, bound, assumed, effort));
    this.decisions.set(property, decisions);
  }

  private async decide(
    property: Condition,
    bound: Bound,
    assumed: readonly Expr[],
    effort?: number,
  ): Promise<Decision["kind"]> {
    const depth = property.kind === "step" ? 1 : this.induction;
    const obligationsFor = (goal: Expr): ProofObligation[] => [
      ...(property.kind === "step" ? [] : baseCases([goal], depth)),
      ...stepCases(this.prover.machine, assumed, [goal], depth),
    ];
    const staysWithin = obligationsFor(bound.condition);
    const hidesNothing = obligationsFor(test("or", property.condition, bound.condition, property.span));
    for (const [i, obligation] of hidesNothing.entries()) {
      // Most rules cannot cross the bound, which is much quicker to show.
      if ((await this.prover.decide(staysWithin[i], { proofOnly: true, effort })).kind === "holds") continue;
      const { kind } = await this.prover.decide(obligation, { effort });
      if (kind !== "holds") return kind;
    }
    return "holds";
  }
}

function isCondition(property?: Property): property is Condition {
  return property?.kind === "invariant" || property?.kind === "step";
}

function caveatOf({ name }: Bound, isConfirmed: boolean): Caveat {
  return {
    code: "bound-hides-violation",
    message: `the bound '${name}' ${isConfirmed ? "cuts" : "may cut"} a step that breaks it; loosen the bound, or rule that step out with 'require' or another invariant`,
  };
}
