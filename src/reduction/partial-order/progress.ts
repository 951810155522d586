/**
 * An order on states. No cycle can rise in it at every step, so any order will do against putting a step off for ever.
 */

/** Ranks measures as numbers, upwards or downwards, or else by a list. A measure that is not listed has rank 0. */
export type Ranking = 1 | -1 | { readonly measures: readonly number[]; readonly ranks: readonly number[] };

/** States are compared level by level, each by the sum of the ranks of some places' measures. */
export interface ProgressOrder {
  readonly rankings: readonly Ranking[];
  /** For each place, the levels in which it counts. */
  readonly levels: readonly (readonly number[])[];
}

export function rankOf(ranking: Ranking, measure: number): number {
  if (typeof ranking === "number") return ranking * measure;
  const at = ranking.measures.indexOf(measure);
  return at < 0 ? 0 : ranking.ranks[at];
}

export class Progress {
  private readonly sums: Float64Array;

  constructor(private readonly order: ProgressOrder) {
    this.sums = new Float64Array(order.rankings.length);
  }

  isMade(before: Float64Array, after: Float64Array): boolean {
    const { sums } = this;
    const { levels, rankings } = this.order;
    for (let level = 0; level < sums.length; level++) sums[level] = 0;
    for (let place = 0; place < before.length; place++) {
      if (before[place] === after[place]) continue;
      for (const level of levels[place])
        sums[level] += rankOf(rankings[level], after[place]) - rankOf(rankings[level], before[place]);
    }
    for (let level = 0; level < sums.length; level++) if (sums[level] !== 0) return sums[level] > 0;
    return false;
  }
}
