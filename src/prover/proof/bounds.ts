/** Whether a proved property is also true after the steps that a `bound` cuts. If not, its proof has a caveat. */
import { test } from "../../asm/core/build.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Bound, Condition, Property } from "../../asm/core/model.js";
import type { ProofObligation } from "../encode/obligations.js";
import { cutsRealStates } from "../../check/caveats/cuts.js";
import { assumptions } from "./claims.js";
import type { Decision, Prover } from "./prover.js";

export class BoundProofs {
  private readonly bounds: readonly Bound[];
  /** For the machine without `bounds`. Its obligations assume them in the states before a step. */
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

  /** `invariants` are proved within the bounds. `effort` limits each query. */
  async prove(property: Property, invariants: readonly Condition[], effort?: number): Promise<void> {
    if (!isCondition(property)) return;
    const assumed = [...assumptions(invariants), ...this.bounds.map(({ condition }) => condition)];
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
      ...(property.kind === "step" ? [] : baseCases(goal, depth)),
      ...this.prover.machine.rules.map((rule): ProofObligation => ({
        kind: "step",
        rule,
        assumed,
        goals: [goal],
        depth,
      })),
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

function baseCases(goal: Expr, depth: number): ProofObligation[] {
  return Array.from({ length: depth }, (_, i) => ({ kind: "start", goals: [goal], depth: i }));
}

function caveatOf({ name }: Bound, isConfirmed: boolean): Caveat {
  return {
    code: "bound-hides-violation",
    message: `the bound '${name}' ${isConfirmed ? "cuts" : "may cut"} a step that breaks it; loosen the bound, or rule that step out with 'require' or another invariant`,
  };
}
