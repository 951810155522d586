/** Finds the shortest traces for a search whose reductions may have made them longer. */
import type { Property } from "../asm/core/model.js";
import type { SearchStatus } from "../result/verdicts.js";
import type { SearchTask } from "./explore.js";
import type { Verdicts } from "./verdicts.js";

/** Runs a search, which ends early once `isEnough` is true of its verdicts. */
type Explore = (
  task: SearchTask,
  isEnough: (verdicts: Verdicts) => boolean,
) => { readonly verdicts: Verdicts; readonly end: SearchStatus["end"] };

/**
 * Searches again without those reductions, until it has met all that has a trace in `verdicts`, and puts its own traces
 * there. Returns false if it was stopped before that.
 */
export function shortenTraces(task: SearchTask, verdicts: Verdicts, explore: Explore): boolean {
  const hasTrace = (own: Verdicts) => (property: Property | undefined) =>
    own.resultOf(property).trace !== undefined;
  const traced = [...task.properties, undefined].filter(hasTrace(verdicts));
  if (traced.length === 0) return true;
  // The nearest violation may be of another property, and so may the nearest error.
  const needsAll = (verdicts.isViolated && !task.keepGoing) || traced.includes(undefined);
  const properties = needsAll ? task.properties : traced.filter((property) => property !== undefined);
  const withoutCaveats = task.withoutCaveats || !needsAll;
  const isEnough = (own: Verdicts): boolean => traced.every(hasTrace(own));
  const second = explore({ ...task, properties, withoutCaveats, keepDepths: true, stats: false }, isEnough);
  for (const property of [...properties, undefined]) {
    const result = second.verdicts.resultOf(property);
    if (needsAll && isRegular(second.end)) verdicts.replace(property, result);
    else if (result.trace) verdicts.replaceTrace(property, result);
  }
  return isRegular(second.end) || isEnough(second.verdicts);
}

/** Whether a search ended for a reason that lies in the model or the depth. */
export function isRegular(end: SearchStatus["end"]): boolean {
  return end === "complete" || end?.reason === "depth" || end?.reason === "violation";
}
