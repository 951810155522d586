/** The beginning of a trace that has been confirmed and written, which other traces can go on from. */
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import type { Step, TypeInfo } from "../../result/result.js";

export interface TracePrefix {
  /** The prefix that is one step shorter, and that last step. Both are absent at a start state. */
  readonly before?: TracePrefix;
  readonly step?: Step;
  /** The last step, or the execution of `init`. */
  readonly outcome: StepOutcome;
  /** The trace's table of types, as it stood after the last step. */
  readonly types: readonly TypeInfo[];
}

/** A prefix and all those of it, shortest first. */
export function prefixesOf(last: TracePrefix): TracePrefix[] {
  const prefixes: TracePrefix[] = [];
  for (let prefix: TracePrefix | undefined = last; prefix; prefix = prefix.before) prefixes.push(prefix);
  return prefixes.reverse();
}
