import type { CheckOptions } from "../result/options.js";
import type { JsonValue, MachineResult, Problem, Step, Verdict } from "../result/result.js";

/** Values by location, such as `count` or `balance(Purse1)`. */
export type Values = Readonly<Record<string, JsonValue>>;

/** `args` are those of the channel. */
export interface ChannelMessage {
  readonly channel: string;
  readonly args?: readonly JsonValue[];
  readonly message: JsonValue;
}

/** A step of the model without its effects, which are for the implementation to produce. */
export interface Action extends Pick<Step, "rule" | "args" | "choices"> {
  readonly received: readonly ChannelMessage[];
  readonly lost: readonly ChannelMessage[];
  /** Marks a step of a channel itself, such as a loss. `content` is what the channel holds afterwards. */
  readonly disturbs?: ChannelMessage & { readonly how: string; readonly content: JsonValue };
}

export interface Observation {
  /** Any of the model's locations, but the same ones each time. */
  readonly state?: Values;
  /** What the last `reset` or `apply` sent. */
  readonly sent?: readonly ChannelMessage[];
}

/** Connects an implementation to a model. Each method may return a promise; calls never overlap. */
export interface Adapter {
  /** Starts afresh, in this start state of the model. */
  reset(start: Values): unknown;
  apply(action: Action): unknown;
  observe(): Observation | PromiseLike<Observation>;
}

export interface ConformOptions extends Pick<CheckOptions, "only" | "set" | "depth" | "timeout" | "signal"> {
  /** In seconds, for each call of the adapter. The default is 2. */
  readonly callTimeout?: number;
}

export interface Difference {
  /** A location, or `sent`. */
  readonly name: string;
  readonly expected: unknown;
  readonly actual: unknown;
}

export type Fault =
  | { readonly kind: "difference"; readonly differences: readonly Difference[] }
  | { readonly kind: "exception"; readonly call: keyof Adapter; readonly error: unknown }
  | { readonly kind: "hang"; readonly call: keyof Adapter }
  | { readonly kind: "bad-observation"; readonly reason: string };

export interface Conformance extends Pick<MachineResult, "complete" | "cuts" | "neverFired"> {
  readonly version: 1;
  /** `error` means that the call, the model or an observation is wrong. */
  readonly verdict: Verdict | "error";
  /** All of the result, for a person. */
  readonly message: string;
  /** The states and steps of the model on which the implementation agreed. */
  readonly states: number;
  readonly steps: number;
  /** What went wrong, at the end of which run. */
  readonly failure?: Fault & { readonly start: Values; readonly run: readonly Action[] };
  readonly errors: readonly Problem[];
}
