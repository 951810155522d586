/** Fits the order of progress to a sample of steps, so that few of them fall. That affects only how much is saved. */
import { components } from "../../asm/core/scc.js";
import { groupedBy } from "../../collections/grouped.js";
import { type ProgressOrder, type Ranking, rankOf } from "./progress.js";

/** A family with more measures than this in the sample is only ranked upwards or downwards. */
const MAX_LISTED = 32;

/** How a step changed the measure of one place. */
export interface Change {
  readonly family: number;
  readonly from: number;
  readonly to: number;
}

type Step = readonly Change[];

interface Level {
  readonly family: number;
  readonly ranking: Ranking;
}

/** A level, with the numbers of the changes that rise and fall in it, of those that earlier levels leave undecided. */
interface Candidate extends Level {
  readonly rises: number;
  readonly falls: number;
}

/** `families` has the family of each place. The `independent` steps matter most, as each can be fired alone. */
export function fitOrder(
  families: readonly number[],
  independent: readonly Step[],
  others: readonly Step[],
): ProgressOrder {
  const byShare = ({ rises, falls }: Candidate): number => falls / (rises + falls);
  const fallsOf = (levels: readonly Candidate[]): number => levels.reduce((sum, { falls }) => sum + falls, 0);
  const [first] = [byShare, ({ falls }: Candidate) => falls]
    .map((costOf) => greedily(independent, costOf))
    .sort((a, b) => fallsOf(a) - fallsOf(b));
  const levels: Level[] = [
    ...first,
    ...greedily(first.reduce(undecidedBy, others), byShare),
    ...[...new Set(families)].map((family): Level => ({ family, ranking: 1 })),
  ];
  const byFamily = groupedBy(levels.keys(), (level) => levels[level].family);
  return {
    rankings: levels.map(({ ranking }) => ranking),
    levels: families.map((family) => byFamily.get(family) ?? []),
  };
}

function greedily(steps: readonly Step[], costOf: (candidate: Candidate) => number): Candidate[] {
  const levels: Candidate[] = [];
  for (let open = steps.filter((step) => step.length > 0); open.length > 0;) {
    const candidates = [...groupedBy(open.flat(), ({ family }) => family)].flatMap(([family, changes]) =>
      rankingsFor(changes).flatMap((ranking) => {
        const slopes = changes.map((change) => slopeOf(ranking, change));
        const [rises, falls] = [1, -1].map((sign) => slopes.filter((slope) => slope === sign).length);
        return rises + falls > 0 ? { family, ranking, rises, falls } : [];
      }),
    );
    const best = candidates.reduce((a, b) => (costOf(b) < costOf(a) ? b : a));
    levels.push(best);
    open = undecidedBy(open, best);
  }
  return levels;
}

function slopeOf(ranking: Ranking, { from, to }: Change): number {
  return Math.sign(rankOf(ranking, to) - rankOf(ranking, from));
}

function undecidedBy(steps: readonly Step[], { family, ranking }: Level): Step[] {
  return steps.filter((step) =>
    step.every((change) => change.family !== family || slopeOf(ranking, change) === 0),
  );
}

/**
 * Beside the order of numbers there are two from the graph of the changes. In that of its components nothing falls, and
 * the changes on a cycle are left to later levels. In that of a depth-first search, only what closes a cycle falls.
 */
function rankingsFor(changes: readonly Change[]): Ranking[] {
  const measures = new Set(changes.flatMap(({ from, to }) => [from, to]));
  if (measures.size > MAX_LISTED) return [1, -1];
  const outgoing = groupedBy(changes, ({ from }) => from);
  const successors = (measure: number): number[] => (outgoing.get(measure) ?? []).map(({ to }) => to);
  const cycles = components(measures, successors).map(({ members }) => members);
  const postorder: number[][] = [];
  const visit = (measure: number): void => {
    if (!measures.delete(measure)) return;
    successors(measure).forEach(visit);
    postorder.push([measure]);
  };
  measures.forEach(visit);
  return [1, -1, downwards(cycles), downwards(postorder)];
}

function downwards(groups: readonly (readonly number[])[]): Ranking {
  return { measures: groups.flat(), ranks: groups.flatMap((group, i) => group.map(() => groups.length - i)) };
}
