/** Searches a machine whose attacker was given what it lacked, and says which passes rest on the lack. */
import { not, test } from "../../../asm/core/build.js";
import type { Expr, Type } from "../../../asm/core/expr.js";
import type { Condition, Machine, Property, Rule, Variable } from "../../../asm/core/model.js";
import { variablesRead } from "../../../asm/core/walk.js";
import { stopOf } from "../../stops.js";
import type { SearchEvidence, CaveatProbe, Resources } from "../source.js";
import { isSecurityClaim } from "./claims.js";
import { sideSearch, type NearestHits } from "./side-search.js";
import { sliceOf } from "./slice.js";
import type { Strengthened } from "./stronger-attacker.js";

/** Something that the attacker may lack. */
export interface Lack {
  /** The type of the value, or of the `x` in `sk(x)`. */
  readonly type: Type;
  /** That it has any such thing in some state. Absent if only an attack shows that the lack matters. */
  readonly hasAny?: CaveatProbe;
}

/** A lack on which a pass rests. */
export interface Weakness<L> {
  readonly lack: L;
  /** The rule of the first step that uses what was added. */
  readonly usedBy?: Rule;
  /** Whether the stronger attacker was seen to violate the property. */
  readonly isAttack: boolean;
  /** Why the search ended early, if nothing but that leaves the pass in doubt. */
  readonly cutShort?: string;
}

interface Trial<L> {
  readonly lack: L;
  /** That a run has used what was added for the lack. */
  readonly use: Condition;
  /** Each invariant and step property, restricted to those runs. */
  readonly checks: ReadonlyMap<Property, Condition>;
}

/** What one search of the stronger machine found. */
interface Findings<L> {
  readonly trials: readonly Trial<L>[];
  readonly witnesses: NearestHits;
  /** The budget, stop or error that ended it early. */
  readonly cutShort?: string;
}

export class Experiment<L extends Lack> {
  private readonly findings = new Map<number, Findings<L>>();

  /** `strengthen` gives the machine in which to look for the attacks of at most so many steps. */
  constructor(
    private readonly machine: Machine,
    private readonly strengthen: (depth: number) => Strengthened,
    private readonly lacks: readonly L[],
  ) {}

  /** The lacks behind the nearest attack on the property, or without one those that may still hide an attack. */
  weaknessesOf(
    property: Property | undefined,
    evidence: SearchEvidence,
    resources: Resources,
  ): Weakness<L>[] {
    const depth = evidence.depth ?? Infinity;
    const found = this.findings.get(depth) ?? this.search(depth, resources);
    this.findings.set(depth, found);
    const { trials, witnesses, cutShort } = found;
    const depths = trials.map(({ checks }) => {
      const check = property && checks.get(property);
      return (check || property === undefined ? witnesses.get(check)?.depth : undefined) ?? Infinity;
    });
    const nearest = Math.min(...depths);
    const isAttack = nearest < Infinity;
    const weaknesses = trials
      .filter((trial, i) =>
        isAttack ? depths[i] === nearest : this.mayHideAttack(trial, property, found, evidence),
      )
      .map(({ lack, use }) => ({ lack, usedBy: witnesses.get(use)?.rule, isAttack }));
    if (weaknesses.length > 0 || cutShort === undefined || !this.dependsOnAttacker(property))
      return weaknesses;
    return this.lacks.map((lack) => ({ lack, isAttack: false, cutShort }));
  }

  /** The verdicts are decided, so nothing that goes wrong here may change them or end the check. */
  private search(depth: number, resources: Resources): Findings<L> {
    const witnesses: NearestHits = new Map();
    let trials: Trial<L>[] = [];
    try {
      const stronger = this.strengthen(depth);
      trials = this.lacks.map((lack, i) => this.trialOf(lack, stronger.used[i], stronger.isAddedStep));
      const conditions = trials.flatMap(({ use, checks }) => [use, ...checks.values()]);
      sideSearch(stronger.interpreter, conditions, stronger.depth, resources, witnesses);
      return { trials, witnesses };
    } catch (thrown) {
      return { trials, witnesses, cutShort: stopOf(thrown, resources.memory.stop).message };
    }
  }

  /** It checks all the machine's properties, so that what it says of one does not depend on which are selected. */
  private trialOf(lack: L, used: Expr, isAddedStep: Expr | undefined): Trial<L> {
    const { properties, attacker } = this.machine;
    const { span } = used;
    const checks = new Map<Property, Condition>();
    for (const property of properties) {
      if (property.kind !== "invariant" && property.kind !== "step") continue;
      // An added step changes only what the attacker knows, and is no step to a property that does not ask that.
      const skipsAdded =
        isAddedStep &&
        property.kind === "step" &&
        !variablesRead([property.condition])?.has(attacker as Variable);
      // Only a run that has used the addition counts: a property may well say that the attacker knows no such value.
      const counts = skipsAdded ? test("and", used, not(isAddedStep, span), span) : used;
      checks.set(property, { ...property, condition: test("implies", counts, property.condition, span) });
    }
    return { lack, use: { kind: "reachable", name: "", span, condition: used }, checks };
  }

  /**
   * If the attacker never has any such thing, though the machine would use one, the user must hear of it. It is said of
   * the properties that the search has not cleared, and of the security claims unless an attack says it already.
   */
  private mayHideAttack(
    { lack, use, checks }: Trial<L>,
    property: Property | undefined,
    found: Findings<L>,
    evidence: SearchEvidence,
  ): boolean {
    if (property === undefined || !found.witnesses.has(use) || !lack.hasAny || evidence.met(lack.hasAny))
      return false;
    const check = checks.get(property);
    if (check && found.cutShort === undefined) {
      if (!isSecurityClaim(check) || [...checks.values()].some((other) => found.witnesses.has(other)))
        return false;
    }
    return this.dependsOnAttacker(property);
  }

  private dependsOnAttacker(property: Property | undefined): boolean {
    return sliceOf(this.machine, property).variables.has(this.machine.attacker as Variable);
  }
}
