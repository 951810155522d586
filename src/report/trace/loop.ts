/** How long a trace is, and where a lasso's loop lies, in the words of every format. */
import type { Trace } from "../../result/result.js";
import { type Line, styled } from "../text/line.js";
import { counted } from "../words.js";
import type { Story } from "./story.js";

/** Continues "is violated" or "is reached". */
export function whenOf({ steps: { length }, loop }: Trace): string {
  if (loop === undefined) return `after ${counted(length, "step")}`;
  const start = loop === 0 ? "at the start" : `after ${counted(loop, "step")}`;
  return loop === length
    ? `by a run that stops ${start}`
    : `by a loop of ${counted(length - loop, "step")} that begins ${start}`;
}

/** What is said of the loop after this many steps. */
export function loopNotes({ loop, scenes: { length } }: Story, state: number): Line[] {
  if (loop === undefined || (state !== loop && state !== length)) return [];
  const say = (text: string): Line[] => [styled("warn", `↻ ${text}`)];
  if (loop === length) return say("no step is possible, so the run stays here for ever");
  if (state === loop) return say("the loop begins");
  const target = loop === 0 ? "the start state" : `the state after step ${loop}`;
  const steps = loop + 1 === length ? `step ${length} repeats` : `steps ${loop + 1} to ${length} repeat`;
  return say(`back in ${target}: ${steps} for ever`);
}

export function isTemporal(kind: string | undefined): boolean {
  return kind === "temporal" || kind === "ctl" || kind === "ltl";
}
