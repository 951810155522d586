import type { Progress } from "../../result/result.js";
import { counted, duration, grouped, memory } from "../../report/words.js";

/** What a check is doing, unless it is searching. */
function phaseOf({ phase, property }: Progress): string | undefined {
  switch (phase) {
    case undefined:
    case "searching":
      return undefined;
    case "searching backward":
      return `searching backward from ${property}`;
    case "loading":
      return "loading the model";
    case "compiling":
      return "compiling";
    case "tracing":
      return `rebuilding the trace of ${property}`;
    case "confirming":
      return `confirming the trace of ${property}`;
    case "analysing":
      return `checking ${property} on whole runs`;
    case "caveats":
      return "looking for caveats";
    case "following":
      return `following the scenario ${property}`;
    case "shortening":
      return "searching again for the shortest traces";
    case "inferring":
      return "looking for further invariants";
    case "proving":
      return property === undefined ? "proving" : `proving ${property}`;
  }
}

function workOf({ phase, done, total }: Progress): string[] {
  if (done === undefined) return [];
  if (phase === "searching backward") return [counted(done, "pattern")];
  return [
    total === undefined
      ? `${counted(done, "visit")} to states`
      : `${grouped(done)} of ${counted(total, phase === "proving" ? "cell" : "step")}`,
  ];
}

/** The news of a violation whose report is still to come. */
export function violationNotice({ machine, property }: NonNullable<Progress["violation"]>): string {
  return `${property} is violated in ${machine}. The check goes on; Ctrl-C ends it, and reports what is known.`;
}

/** What the progress is that of. */
export type Work = "Checking" | "Proving";

/** A running check in words, most important first. */
export function figuresOf(progress: Progress, work: Work = "Checking"): string[] {
  const { level, states, seconds, bytes, waiting } = progress;
  const phase = phaseOf(progress);
  const rate = seconds > 0 ? states / seconds : 0;
  return [
    ...(waiting ? [`waiting for ${waiting}`] : []),
    ...(phase === undefined
      ? [`level ${level}`, counted(states, "state"), `${grouped(rate)} states/s`]
      : [phase, ...workOf(progress), ...(states > 0 ? [`${counted(states, "state")} stored`] : [])]),
    // A proof's memory is mostly that of the solver's processes, which `bytes` leaves out.
    ...(work === "Proving" ? [] : [memory(bytes)]),
    duration(seconds),
  ];
}
