/** Searches a machine whose attacker was given what it lacked, and says which passes rest on the lack. */
import { test } from "../../../asm/core/build.js";
import type { Type } from "../../../asm/core/expr.js";
import type { Condition, Machine, Property, Rule, Variable } from "../../../asm/core/model.js";
import type { Evidence, Observation } from "../source.js";
import { isSecurityClaim } from "./claims.js";
import { type Findings, SideSearch } from "./side-search.js";
import { sliceOf } from "./slice.js";
import type { Strengthened } from "./stronger-attacker.js";

/** Something that the attacker may lack. */
export interface Lack {
  /** The type of the value, or of the `x` in `sk(x)`. */
  readonly type: Type;
  /** That it has any such thing in some state. Absent if only an attack shows that the lack matters. */
  readonly hasAny?: Observation;
}

/** A lack on which a pass rests. */
export interface Weakness<L> {
  readonly lack: L;
  /** The rule of the first step that uses what was added. */
  readonly usedBy?: Rule;
  /** Whether the stronger attacker was seen to violate the property. */
  readonly isAttack: boolean;
}

interface Trial<L> {
  readonly lack: L;
  /** That a run has used what was added for the lack. */
  readonly use: Condition;
  /** Each invariant and step property, restricted to those runs. */
  readonly checks: ReadonlyMap<Property, Condition>;
}

export class Experiment<L extends Lack> {
  private readonly trials: readonly Trial<L>[];
  private readonly search: SideSearch;

  /** It checks all the machine's properties, so that what it says of one does not depend on which are selected. */
  constructor(
    private readonly machine: Machine,
    stronger: Strengthened,
    lacks: readonly L[],
  ) {
    const searched = machine.properties.filter(
      (property): property is Condition => property.kind === "invariant" || property.kind === "step",
    );
    this.trials = lacks.map((lack, i) => {
      const used = stronger.used[i];
      // Only a run that has used the addition counts: a property may well say that the attacker knows no such value.
      const onceUsed = (property: Condition): [Property, Condition] => [
        property,
        { ...property, condition: test("implies", used, property.condition, used.span) },
      ];
      const use: Condition = { kind: "reachable", name: "", span: used.span, condition: used };
      return { lack, use, checks: new Map(searched.map(onceUsed)) };
    });
    const conditions = this.trials.flatMap(({ use, checks }) => [use, ...checks.values()]);
    this.search = new SideSearch(stronger.interpreter, conditions);
  }

  /** The lacks behind the nearest attack on the property, or without one those that may still hide an attack. */
  weaknessesOf(property: Property | undefined, evidence: Evidence): Weakness<L>[] {
    const found = this.search.upTo(evidence.depth ?? Infinity);
    const depths = this.trials.map(({ checks }) => {
      const check = property && checks.get(property);
      return (check || property === undefined ? found.witness(check)?.depth : undefined) ?? Infinity;
    });
    const nearest = Math.min(...depths);
    const isAttack = nearest < Infinity;
    return this.trials
      .filter((trial, i) =>
        isAttack ? depths[i] === nearest : this.mayHideAttack(trial, property, found, evidence),
      )
      .map(({ lack, use }) => ({ lack, usedBy: found.witness(use)?.rule, isAttack }));
  }

  /**
   * If the attacker never has any such thing, though the machine would use one, the user must hear of it. It is said of
   * the properties that the search has not cleared, and of the security claims unless an attack says it already.
   */
  private mayHideAttack(
    { lack, use, checks }: Trial<L>,
    property: Property | undefined,
    found: Findings,
    evidence: Evidence,
  ): boolean {
    if (property === undefined || !found.witness(use) || !lack.hasAny || evidence.met(lack.hasAny))
      return false;
    const check = checks.get(property);
    if (check && found.isComplete) {
      if (!isSecurityClaim(check) || [...checks.values()].some((other) => found.witness(other))) return false;
    }
    return sliceOf(this.machine, property).variables.has(this.machine.attacker as Variable);
  }
}
