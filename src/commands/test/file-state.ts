/** The testing of one file so far. It is plain data, so that another job can go on where one was ended. */
import type { Problem, Stop } from "../../result/result.js";
import type { ExpectationResult } from "./result.js";

export interface FileTestState {
  /** The file's text as it was tested. */
  readonly text: string;
  readonly entries: ExpectationState[];
  /** Each search, as indices of `entries`. */
  readonly searches: number[][];
  /** The index of the search that runs. Those before it are over. */
  running: number;
  /** Whether that search is its job's first, and so has all of the memory. */
  isFirstOfJob: boolean;
  readonly warnings: readonly Problem[];
  readonly errors: Problem[];
}

export interface ExpectationState {
  result: ExpectationResult;
  isFinal: boolean;
  /** The property that must be evaluated for the line. */
  readonly property?: string;
  /** The offset in `text` of the line's number of states or steps. */
  readonly figureAt?: number;
}

/** Ends the running search. Where a `stop` may be the doing of other lines, the open ones are tried without them. */
export function advance(state: FileTestState, stop?: Stop): void {
  const all = state.searches.at(state.running++) ?? [];
  const open = all.filter((i) => !state.entries[i].isFinal);
  if (stop === undefined || open.length === 0) return;
  const properties = [...new Set(open.map((i) => state.entries[i].property))];
  const isBudget = stop.reason === "timeout" || stop.reason === "interrupt" || stop.reason === "memory";
  const wasShared = all.some((i) => state.entries[i].property !== properties[0]);
  if (stop.reason === "memory" && !state.isFirstOfJob) state.searches.splice(state.running, 0, open);
  else if (!isBudget && wasShared)
    state.searches.splice(
      state.running,
      0,
      ...properties.map((name) => open.filter((i) => state.entries[i].property === name)),
    );
  else
    for (const entry of open.map((i) => state.entries[i])) {
      if (entry.result.status === "inconclusive") entry.result = { ...entry.result, message: stop.message };
      entry.isFinal = true;
    }
}
