/** What mcheck keeps in the `#meta` of an ITF file. Every later release must read it: add fields, change none. */
import type { Assignment, JsonValue, Message, PropertyResult, Step } from "../../result/result.js";

/** `#meta.mcheck` of the file. */
export interface Header {
  readonly version: 1;
  readonly machine: string;
  readonly params: Readonly<Record<string, JsonValue>>;
  /** The params that share a name, as in a `Result`. */
  readonly qualifiedParams?: Readonly<Record<string, JsonValue>>;
  /** What the trace violates, or witnesses if it is a `reachable`. A run that was stepped by hand may have none. */
  readonly property?: Pick<PropertyResult, "name" | "kind" | "obligation">;
  /** The number of steps, by which a reader can tell that the file was cut short. */
  readonly length: number;
  readonly initial: readonly Assignment[];
  /** Where the loop of a lasso begins, as in a `Trace`. */
  readonly loop?: number;
  /** Where the run stands still for one step, as in a `Trace`. They are not among the file's states. */
  readonly pauses?: readonly number[];
  /** The second run of a failed non-interference, as in a `Failure`. */
  readonly other?: Pick<SavedTrace, "initial" | "steps"> & { readonly aligned: readonly number[] };
}

export type SavedMessage = Pick<Message, "channel" | "args" | "message">;

/** `#meta.mcheck` of each state but the first: the step that led to it. */
export interface SavedStep extends Pick<Step, "rule" | "args" | "choices" | "queue" | "failed"> {
  readonly received: readonly SavedMessage[];
  readonly sent: readonly SavedMessage[];
  readonly lost: readonly SavedMessage[];
}

export interface SavedTrace extends Omit<Header, "version" | "length" | "other"> {
  readonly steps: readonly SavedStep[];
  /** The properties that the same result has as violated without a trace, such as a `reachable` that is never reached. */
  readonly untraced?: readonly string[];
}
