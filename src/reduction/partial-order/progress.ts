/**
 * An order on states, in which no cycle can rise at every step. Any such order is sound. One is good if most steps rise
 * in it, so it is fitted to a sample of steps.
 */
import { groupedBy } from "../../collections/grouped.js";

/** A family of places with at most this many measures in the sample may get an order of its own. */
const MAX_LISTED = 32;

/** Orders the measures of a family as numbers, upwards or downwards, or else as they are listed. */
type Ranking = 1 | -1 | readonly number[];

/** States are compared level by level, each by the sum of the ranks of a family's places. */
export interface ProgressOrder {
  /** The level of each place. */
  readonly levels: readonly number[];
  readonly rankings: readonly Ranking[];
}

function rankOf(ranking: Ranking, measure: number): number {
  return typeof ranking === "number" ? ranking * measure : ranking.indexOf(measure);
}

export class Progress {
  private readonly sums: Float64Array;

  constructor(private readonly order: ProgressOrder) {
    this.sums = new Float64Array(order.rankings.length);
  }

  isMade(before: Float64Array, after: Float64Array): boolean {
    const { sums } = this;
    const { levels, rankings } = this.order;
    sums.fill(0);
    for (let place = 0; place < before.length; place++) {
      if (before[place] === after[place]) continue;
      const ranking = rankings[levels[place]];
      sums[levels[place]] += rankOf(ranking, after[place]) - rankOf(ranking, before[place]);
    }
    for (const sum of sums) if (sum !== 0) return sum > 0;
    return false;
  }
}

/** How a step of the sample changed the measure of one place. */
export interface Change {
  readonly step: number;
  readonly family: number;
  readonly from: number;
  readonly to: number;
}

/** Each level goes to the family that falls in the smallest share of the steps that earlier levels leave undecided. */
export function fitOrder(families: readonly number[], sample: readonly Change[]): ProgressOrder {
  const rankings = new Map<number, Ranking>();
  for (let open = sample; open.length > 0; ) {
    const candidates = [...groupedBy(open, ({ family }) => family)].flatMap(([family, changes]) =>
      rankingsFor(changes).map((ranking) => {
        const falls = changes.filter(({ from, to }) => rankOf(ranking, to) < rankOf(ranking, from)).length;
        return { family, changes, ranking, share: falls / changes.length };
      }),
    );
    const best = candidates.reduce((a, b) => (b.share < a.share ? b : a));
    rankings.set(best.family, best.ranking);
    const decided = new Set(best.changes.map(({ step }) => step));
    open = open.filter(({ step }) => !decided.has(step));
  }
  for (const family of families) if (!rankings.has(family)) rankings.set(family, 1);
  const levels = new Map([...rankings.keys()].map((family, level) => [family, level]));
  return { levels: families.map((family) => levels.get(family) as number), rankings: [...rankings.values()] };
}

function rankingsFor(changes: readonly Change[]): Ranking[] {
  const measures = new Set(changes.flatMap(({ from, to }) => [from, to]));
  if (measures.size > MAX_LISTED) return [1, -1];
  // In the reverse postorder of a depth-first search, only the changes that close a cycle fall.
  const outgoing = groupedBy(changes, ({ from }) => from);
  const listed: number[] = [];
  const visit = (measure: number): void => {
    if (!measures.delete(measure)) return;
    for (const { to } of outgoing.get(measure) ?? []) visit(to);
    listed.unshift(measure);
  };
  for (const { from } of changes) visit(from);
  return [1, -1, listed];
}
