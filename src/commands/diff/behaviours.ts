/** Finds the behaviours that only one version has, by checking trace inclusion in both directions. */
import type { GraphRun } from "../../explorer/graph/graph.js";
import { checkInclusion, type ObservedGraph } from "../../refinement/inclusion/inclusion.js";
import { type ByVersion, otherVersion } from "./common.js";
import { HalfSteps } from "./half-steps.js";
import type { VersionName, ExtraBehaviour } from "./result.js";
import type { WorkCounter, VersionSide } from "./side.js";

/** The length of each direction's first turn. It counts steps followed and not time, so that the answer is repeatable. */
const FIRST_TURN = 2 ** 14;

/** Once a difference is known, the longest turn that the other direction gets. */
const LAST_TURN = 2 ** 22;

const CUT_SHORT = "the search was cut short, since a difference is known; --depth sets how far it goes";

class TurnEnded extends Error {}

/** A version as trace inclusion sees it. */
export interface VersionRuns {
  readonly observed: ObservedGraph;
  /** How many steps of the observed graph stand for one of the machine. */
  readonly stride: number;
  confirm(run: GraphRun): ExtraBehaviour;
}

/** Both versions must be given the same `withOutcomes`. */
export function runsOf(side: VersionSide, counter: WorkCounter, withOutcomes: boolean): VersionRuns {
  if (!withOutcomes) return { observed: side, stride: 1, confirm: (run) => side.confirm(run) };
  const halves = new HalfSteps(side, counter);
  return { observed: halves, stride: 2, confirm: (run) => side.confirm(halves.whole(run)) };
}

/**
 * Yields the extra behaviour of each version as soon as its search ends. Either search may be endless, so they take
 * turns of growing length. Each turn starts its search again, but keeps the graphs as far as they are explored.
 */
export function* extraBehaviours(
  sides: ByVersion<VersionRuns>,
  counter: WorkCounter,
  depth: number | undefined,
): Iterable<[VersionName, ExtraBehaviour]> {
  const open = new Set<VersionName>(["new", "old"]);
  let differs = false;
  for (let turn = FIRST_TURN; open.size > 0; turn *= 4) {
    for (const version of open) {
      const mayGiveUp: boolean = differs && depth === undefined;
      const length = open.size === 1 && !mayGiveUp ? Infinity : turn;
      const extra = takeTurn(sides[version], sides[otherVersion(version)], counter, length, depth);
      if (extra === undefined && !(mayGiveUp && turn >= LAST_TURN)) continue;
      open.delete(version);
      differs ||= extra?.status === "found";
      yield [version, extra ?? { status: "open", reason: CUT_SHORT }];
    }
  }
}

function takeTurn(
  side: VersionRuns,
  other: VersionRuns,
  counter: WorkCounter,
  length: number,
  depth = Infinity,
): ExtraBehaviour | undefined {
  const end = counter.work + length;
  const poll = (): void => {
    counter.budget.poll();
    if (counter.work > end) throw new TurnEnded();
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
    if (error instanceof TurnEnded) return undefined;
    throw error;
  }
}
