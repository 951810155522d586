/** A trace lists only the steps of rules. Where a run stands still for a while, it has pauses between them. */
import type { Machine } from "../../../asm/core/model.js";
import type { GraphRun } from "../../../explorer/graph/graph.js";
import type { Trace } from "../../../result/result.js";

export type Timing = Pick<Trace, "loop" | "pauses">;

/** Each try at leaving out a pause reads the whole run, so a run with more than this many keeps them or loses all. */
const MAX_TRIES = 64;

/** Takes the steps that stand still out of a run. */
export function withPauses(run: GraphRun, isStill: (step: number) => boolean): GraphRun & Timing {
  const steps: number[] = [];
  const pauses: number[] = [];
  const add = (step: number): number => (isStill(step) ? pauses.push(steps.length) : steps.push(step));
  const { start } = run;
  run.steps.slice(0, run.loop).forEach(add);
  if (run.loop === undefined) return { start, steps, pauses };
  const [loop, round] = [steps.length, run.steps.slice(run.loop)];
  if (round.every(isStill)) return { start, steps, loop, pauses: pauses.filter((at) => at < loop) };
  // A pause belongs to the step before it, so those with which the loop begins come again at its end.
  const leading = round.findIndex((step) => !isStill(step));
  [...round, ...round.slice(0, leading)].forEach(add);
  return { start, steps, loop, pauses };
}

/** The run without the pauses that it does not need to be a counterexample. */
export function withFewerPauses<Run extends Timing>(run: Run, refutes: (run: Run) => boolean): Run {
  const { pauses = [] } = run;
  if (pauses.length === 0) return run;
  const without = { ...run, pauses: [] };
  if (refutes(without)) return without;
  let best = run;
  for (let i = pauses.length - 1; i >= 0 && pauses.length <= MAX_TRIES; i--) {
    const shorter = { ...best, pauses: best.pauses?.toSpliced(i, 1) };
    if (refutes(shorter)) best = shorter;
  }
  return best;
}

/** A moment of a run: it is in the state after `state` steps, and has just taken the last of them unless `isStill`. */
export interface Position {
  readonly state: number;
  readonly isStill: boolean;
}

/** The positions of a run with this many steps. After the last, a lasso goes `back` to an earlier one. */
export function positionsOf(
  steps: number,
  { loop, pauses = [] }: Timing,
): { positions: Position[]; back?: number } {
  const counts = new Array<number>(steps + 1).fill(0);
  for (const at of pauses) if (at <= steps) counts[at]++;
  if (loop === steps) counts[steps]++;
  const positions = counts.flatMap((count, state) => [
    { state, isStill: state === 0 },
    ...Array.from({ length: count }, () => ({ state, isStill: true })),
  ]);
  if (loop === undefined) return { positions };
  const back = loop === steps ? positions.length - 1 : positions.findIndex(({ state }) => state > loop);
  return { positions, back };
}

/** The fields that the trace of a run with this many steps has for its loop and its pauses. */
export function timingOf(
  { stuttering }: Machine,
  steps: number,
  { loop, pauses = [] }: Timing,
): Pick<Trace, "loop" | "pauses" | "standsStill"> {
  return {
    ...(loop !== undefined && { loop }),
    ...(pauses.length > 0 && { pauses }),
    ...(stuttering && loop === steps && { standsStill: true }),
  };
}

/** Adds to the message about a counterexample that its run ends by standing still, if it does. */
export function withStandstillNote(message: string, { standsStill }: Pick<Trace, "standsStill">): string {
  return standsStill ? `${message}: it reaches this state, and then it stands still for ever` : message;
}
