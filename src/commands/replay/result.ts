import type { Failure, JsonValue, Problem, PropertyResult, Trace, Verdict } from "../../result/result.js";
import type { Header } from "../../trace/saved/format.js";
import type { Departure } from "../../trace/saved/step-matcher.js";

/** What `mcheck replay --json` prints. Fields may be added, never changed. */
export interface ReplayResult {
  readonly version: 1;
  /** `holds` says only that these runs no longer violate their properties. */
  readonly verdict: Exclude<Verdict, "inconclusive">;
  readonly replays: readonly Replay[];
  readonly warnings: readonly Problem[];
}

export interface Replay {
  readonly machine: string;
  readonly params: Readonly<Record<string, JsonValue>>;
  readonly paramTexts?: Readonly<Record<string, string>>;
  /** The property and the number of steps of the saved trace. */
  readonly property?: Header["property"];
  readonly length: number;
  /** `reached` is for the witness of a `reachable`; `completes` is a run to the end that finds nothing. */
  readonly outcome: "violated" | "reached" | "departs" | "completes";
  /** Today's run, as far as it goes. */
  readonly trace: Trace;
  /** What today's run violates or reaches. */
  readonly found?: Omit<PropertyResult, "trace">;
  /**
   * The saved step that cannot be taken, and why. `step` counts from 1. The types of the values are those of `trace`.
   */
  readonly departure?: Failure & {
    readonly step: number;
    readonly rule: string;
    readonly by: Departure["by"];
  };
  /** Other properties that fail on this run. They do not decide the verdict. */
  readonly alsoViolated: readonly string[];
  /** For a trace without a property: the properties of whole runs, about which the replay says nothing. */
  readonly notJudged?: readonly string[];
  readonly startDiffers: boolean;
}
