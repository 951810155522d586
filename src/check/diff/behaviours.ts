/** Trace inclusion, both ways. */
import { checkInclusion } from "../../refinement/inclusion.js";
import type { Both } from "./common.js";
import type { Age, Extra } from "./result.js";
import type { Meter, Side } from "./side.js";

/** Work is counted in steps followed, so that the answer is the same on every run. */
const FIRST_TURN = 2 ** 14;

/** Once a difference is known, the longest turn that the other direction gets. */
const LAST_TURN = 2 ** 22;

const GIVEN_UP = "the search was cut short, since a difference is known; --depth sets how far it goes";

class TurnOver extends Error {}

/**
 * Gives what each version alone can do, as soon as that is settled. Either search may be endless, so they take turns
 * of growing length. Each turn starts afresh, on the graphs as far as they are explored.
 */
export function* extrasOf(
  sides: Both<Side>,
  meter: Meter,
  depth: number | undefined,
): Iterable<[Age, Extra]> {
  const open = new Set<Age>(["new", "old"]);
  let differs = false;
  for (let turn = FIRST_TURN; open.size > 0; turn *= 4) {
    for (const age of open) {
      const mayGiveUp: boolean = differs && depth === undefined;
      const length = open.size === 1 && !mayGiveUp ? Infinity : turn;
      const extra = takeTurn(sides[age], sides[age === "new" ? "old" : "new"], meter, length, depth);
      if (extra === undefined && !(mayGiveUp && turn >= LAST_TURN)) continue;
      open.delete(age);
      differs ||= extra?.status === "found";
      yield [age, extra ?? { status: "open", reason: GIVEN_UP }];
    }
  }
}

function takeTurn(side: Side, other: Side, meter: Meter, length: number, depth?: number): Extra | undefined {
  const end = meter.work + length;
  const poll = (): void => {
    meter.budget.poll();
    if (meter.work > end) throw new TurnOver();
  };
  try {
    const outcome = checkInclusion(side, other, { charge: meter.budget.charge, poll }, depth);
    return outcome.kind === "included" ? { status: "none" } : side.confirm(outcome);
  } catch (error) {
    if (error instanceof TurnOver) return undefined;
    throw error;
  }
}
