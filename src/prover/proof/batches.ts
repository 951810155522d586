/** Combines the obligations of a column, since one query for many goals is much quicker than a query for each. */
import type { Rule } from "../../asm/core/model.js";
import { cached } from "../cached.js";
import type { GoalObligation, ProofObligation } from "../encode/obligations.js";
import type { CellTask } from "./table.js";

/**
 * Every query assumes all the invariants, so a query for each property takes time that is quadratic in their number.
 * More properties than this are therefore divided into this many batches.
 */
const MAX_BATCHES = 16;

export class Batches {
  private readonly wider = new Map<ProofObligation, GoalObligation[]>();

  /** Takes the cells of each property. */
  constructor(properties: readonly (readonly CellTask[])[]) {
    const size = Math.ceil(properties.length / MAX_BATCHES);
    for (let first = 0; size > 1 && first < properties.length; first += size)
      this.combine(properties.slice(first, first + size).flat());
    for (const tasks of properties) this.combine(tasks);
  }

  /** Obligations that have the goals of this one among theirs, the widest first. */
  containing(obligation: ProofObligation): readonly GoalObligation[] {
    return this.wider.get(obligation) ?? [];
  }

  private combine(tasks: readonly CellTask[]): void {
    const columns = new Map<Rule | undefined, Map<number | undefined, GoalObligation[]>>();
    for (const obligation of tasks.flatMap(({ obligations }) => obligations)) {
      if (obligation.kind !== "start" && obligation.kind !== "step") continue;
      const rule = obligation.kind === "step" ? obligation.rule : undefined;
      const depths = cached(columns, rule, () => new Map<number | undefined, GoalObligation[]>());
      cached(depths, obligation.depth, () => []).push(obligation);
    }
    for (const column of [...columns.values()].flatMap((depths) => [...depths.values()])) {
      const members = column.filter((one) => assumeAlike(one, column[0]));
      if (members.length === 1) continue;
      const combined = { ...members[0], goals: members.flatMap(({ goals }) => goals) };
      for (const member of members) cached(this.wider, member, () => []).push(combined);
    }
  }
}

function assumeAlike(a: GoalObligation, b: GoalObligation): boolean {
  const [these, those] = [a, b].map((one) => (one.kind === "step" ? one.assumed : []));
  return these === those || (these.length === those.length && these.every((expr, i) => expr === those[i]));
}
