/** Searches a machine whose attacker is given the knowledge that it lacked, and says which passes rely on that lack. */
import { not, test } from "../../../asm/core/build.js";
import type { Expr, Type } from "../../../asm/core/expr.js";
import type { Condition, Machine, Property, Rule, Variable } from "../../../asm/core/model.js";
import { variablesRead } from "../../../asm/core/walk.js";
import { stopOf } from "../../stops.js";
import { type NearestHits, sideSearch } from "../side-search.js";
import { NO_SIDE_SEARCH, type SearchEvidence, type CaveatProbe, type Resources } from "../source.js";
import { isSecurityClaim } from "./claims.js";
import { sliceOf } from "./slice.js";
import type { Strengthened } from "./stronger-attacker.js";

/** Something that the attacker may lack. */
export interface MissingKnowledge {
  /** The type of the value, or of the `x` in `sk(x)`. */
  readonly type: Type;
  /** Met if the attacker has any such thing in some state. Absent if only an attack can show that the lack matters. */
  readonly hasAny?: CaveatProbe;
}

/** The reliance of a pass on something that the attacker lacks. */
export interface Reliance<L> {
  readonly missing: L;
  /** The rule of the first step that uses what was added. */
  readonly usedBy?: Rule;
  /** Whether the stronger attacker was seen to violate the property. */
  readonly isAttack: boolean;
  /** Why the search ended early, if nothing but that leaves the pass in doubt. */
  readonly cutShort?: string;
}

/** What the search checks for one thing that the attacker was given. */
interface AdditionChecks<L> {
  readonly missing: L;
  /** A `reachable` that holds once a run has used the addition. */
  readonly use: Condition;
  /** Each invariant and step property, restricted to those runs. */
  readonly checks: ReadonlyMap<Property, Condition>;
}

/** What one search of the stronger machine found. */
interface SearchOutcome<L> {
  readonly additions: readonly AdditionChecks<L>[];
  readonly witnesses: NearestHits;
  /** Why the search ended early, if it did. */
  readonly cutShort?: string;
}

export class StrongerSearch<L extends MissingKnowledge> {
  private readonly outcomes = new Map<number, SearchOutcome<L>>();

  /** `strengthen` gives the machine in which to look for the attacks of at most so many steps. */
  constructor(
    private readonly machine: Machine,
    private readonly strengthen: (depth: number) => Strengthened,
    private readonly allMissing: readonly L[],
  ) {}

  /**
   * The missing knowledge that the nearest attack on the property needs. Without an attack, that which may still
   * hide one.
   */
  reliancesOf(property: Property | undefined, evidence: SearchEvidence, resources: Resources): Reliance<L>[] {
    const depth = evidence.depth ?? Infinity;
    const found = this.outcomes.get(depth) ?? this.search(depth, resources);
    this.outcomes.set(depth, found);
    const { additions, witnesses, cutShort } = found;
    const depths = additions.map(({ checks }) => {
      const check = property && checks.get(property);
      return (check || property === undefined ? witnesses.get(check)?.depth : undefined) ?? Infinity;
    });
    const nearest = Math.min(...depths);
    const isAttack = nearest < Infinity;
    const reliances = additions
      .filter((addition, i) =>
        isAttack ? depths[i] === nearest : this.mayHideAttack(addition, property, found, evidence),
      )
      .map(({ missing, use }) => ({ missing, usedBy: witnesses.get(use)?.rule, isAttack }));
    if (reliances.length > 0 || cutShort === undefined || !this.dependsOnAttacker(property)) return reliances;
    return this.allMissing.map((missing) => ({ missing, isAttack: false, cutShort }));
  }

  /** The verdicts are decided, so nothing that goes wrong here may change them or end the check. */
  private search(depth: number, resources: Resources): SearchOutcome<L> {
    const witnesses: NearestHits = new Map();
    let additions: AdditionChecks<L>[] = [];
    if (resources.isFromScenario) return { additions, witnesses, cutShort: NO_SIDE_SEARCH };
    try {
      const stronger = this.strengthen(depth);
      additions = this.allMissing.map((missing, i) =>
        this.checksFor(missing, stronger.used[i], stronger.isAddedStep),
      );
      const conditions = additions.flatMap(({ use, checks }) => [use, ...checks.values()]);
      sideSearch(stronger.interpreter, conditions, stronger.depth, resources, witnesses);
      return { additions, witnesses };
    } catch (thrown) {
      return { additions, witnesses, cutShort: stopOf(thrown, resources.memory.stop).message };
    }
  }

  /** Covers all the machine's properties, so that what is said of one does not depend on which are selected. */
  private checksFor(missing: L, used: Expr, isAddedStep: Expr | undefined): AdditionChecks<L> {
    const { properties, attacker } = this.machine;
    const { span } = used;
    const checks = new Map<Property, Condition>();
    for (const property of properties) {
      if (property.kind !== "invariant" && property.kind !== "step") continue;
      // An added step changes only what the attacker knows, so a `step` property that does not read that skips it.
      const skipsAdded =
        isAddedStep &&
        property.kind === "step" &&
        !variablesRead([property.condition])?.has(attacker as Variable);
      // Only a run that has used the addition counts: a property may well say that the attacker knows no such value.
      const counts = skipsAdded ? test("and", used, not(isAddedStep, span), span) : used;
      checks.set(property, { ...property, condition: test("implies", counts, property.condition, span) });
    }
    return { missing, use: { kind: "reachable", name: "", span, condition: used }, checks };
  }

  /**
   * Whether to warn although no attack on the property was found: the attacker never has any such thing, and the
   * machine would use one. The warning goes to each property that the search has not cleared, and also to the
   * security claims unless an attack on another property gives it already.
   */
  private mayHideAttack(
    { missing, use, checks }: AdditionChecks<L>,
    property: Property | undefined,
    found: SearchOutcome<L>,
    evidence: SearchEvidence,
  ): boolean {
    if (
      property === undefined ||
      !found.witnesses.has(use) ||
      !missing.hasAny ||
      evidence.met(missing.hasAny)
    )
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
