/** Trace inclusion, both ways. */
import {
  checkInclusion,
  type ObservedGraph,
  type InclusionRun,
} from "../../refinement/inclusion/inclusion.js";
import { type Both, otherThan } from "./common.js";
import { HalfSteps } from "./half-steps.js";
import type { Age, Extra } from "./result.js";
import type { WorkCounter, VersionSide } from "./side.js";

/** Work is counted in steps followed, so that the answer is the same on every run. */
const FIRST_TURN = 2 ** 14;

/** Once a difference is known, the longest turn that the other direction gets. */
const LAST_TURN = 2 ** 22;

const GIVEN_UP = "the search was cut short, since a difference is known; --depth sets how far it goes";

class TurnOver extends Error {}

/** A version as trace inclusion sees it. */
export interface VersionRuns {
  readonly observed: ObservedGraph;
  /** How many steps of the observed graph stand for one of the machine. */
  readonly stride: number;
  confirm(run: InclusionRun): Extra;
}

/** Both versions must be given the same `withOutcomes`. */
export function runsOf(side: VersionSide, counter: WorkCounter, withOutcomes: boolean): VersionRuns {
  if (!withOutcomes) return { observed: side, stride: 1, confirm: (run) => side.confirm(run) };
  const halves = new HalfSteps(side, counter);
  return { observed: halves, stride: 2, confirm: (run) => side.confirm(halves.whole(run)) };
}

/**
 * Gives what each version alone can do, as soon as that is settled. Either search may be endless, so they take turns
 * of growing length. Each turn starts afresh, on the graphs as far as they are explored.
 */
export function* extrasOf(
  sides: Both<VersionRuns>,
  counter: WorkCounter,
  depth: number | undefined,
): Iterable<[Age, Extra]> {
  const open = new Set<Age>(["new", "old"]);
  let differs = false;
  for (let turn = FIRST_TURN; open.size > 0; turn *= 4) {
    for (const age of open) {
      const mayGiveUp: boolean = differs && depth === undefined;
      const length = open.size === 1 && !mayGiveUp ? Infinity : turn;
      const extra = takeTurn(sides[age], sides[otherThan(age)], counter, length, depth);
      if (extra === undefined && !(mayGiveUp && turn >= LAST_TURN)) continue;
      open.delete(age);
      differs ||= extra?.status === "found";
      yield [age, extra ?? { status: "open", reason: GIVEN_UP }];
    }
  }
}

function takeTurn(
  side: VersionRuns,
  other: VersionRuns,
  counter: WorkCounter,
  length: number,
  depth = Infinity,
): Extra | undefined {
  const end = counter.work + length;
  const poll = (): void => {
    counter.budget.poll();
    if (counter.work > end) throw new TurnOver();
  };
  try {
    const outcome = checkInclusion(
      side.observed,
      other.observed,
      { charge: counter.budget.charge, poll },
      side.stride * depth,
    );
    return outcome.kind === "included" ? { status: "none" } : side.confirm(outcome);
  } catch (error) {
    if (error instanceof TurnOver) return undefined;
    throw error;
  }
}
