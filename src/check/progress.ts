/** Tells a listener what a check is doing, without slowing the check. */
import type { Progress } from "../result/result.js";

/** The part of a `Progress` that the job's thread knows. */
export type CheckProgress = Omit<Progress, "seconds" | "bytes" | "waiting">;

export type Activity = Pick<Progress, "phase" | "property" | "done" | "total">;

export interface ProgressListener {
  /** Called often while the search runs. */
  tick(level: number, states: number): void;
  /** Called when a phase begins, and often during one that can count its work. */
  phase?(activity: Activity): void;
}

/** How long a listener may go without news, in milliseconds. */
const INTERVAL = 100;

/** A function that is true at most once in each `INTERVAL`. */
export function throttle(): () => boolean {
  let last = performance.now();
  return () => {
    const now = performance.now();
    if (now - last < INTERVAL) return false;
    last = now;
    return true;
  };
}

/** Passes on the progress of one machine: a new phase at once, and other figures now and then. */
export function progressOf(
  listener: { progress(progress: CheckProgress): void } | undefined,
  machine: string,
): Required<ProgressListener> & { report(): void } {
  const isDue = throttle();
  const extent = { level: 0, states: 0 };
  let current: Activity = {};
  const report = (): void => listener?.progress({ machine, ...extent, ...current });
  return {
    report,
    tick(level, states) {
      extent.level = level;
      extent.states = states;
      if (isDue()) report();
    },
    phase(activity) {
      const isNew = activity.phase !== current.phase || activity.property !== current.property;
      current = activity;
      if (isNew || isDue()) report();
    },
  };
}
