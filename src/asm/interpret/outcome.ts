import type { Local } from "../core/expr.js";
import type { Bound, Rule, Variable } from "../core/model.js";
import type { State, Value } from "../core/value.js";
import type { GroundValue } from "./derivation.js";
import type { EvalError } from "./frame.js";
import type { StateLocation } from "./layout.js";

/** A message at one location of a channel. */
export interface Transfer {
  readonly location: StateLocation;
  readonly message: Value;
  /** What the attacker sees of a message that is sent on a hostile channel. */
  readonly wire?: GroundValue;
}

/** A name that a `choose` or `receive` bound. */
export interface Choice {
  readonly local: Local;
  readonly value: Value;
}

/** What one execution of a body did, up to its end or its error. */
export interface Events {
  /** The rule that fired. It is absent for a refinement's body, and for the start of a machine without `init`. */
  readonly rule?: Rule;
  /** For a start, the state before `init`. */
  readonly initial?: State;
  readonly args: readonly Value[];
  readonly choices: readonly Choice[];
  readonly sent: readonly Transfer[];
  readonly received: readonly Transfer[];
  readonly lost: readonly Transfer[];
}

export type Outcome = Events &
  (
    | {
        readonly kind: "step";
        readonly state: State;
        /** `state` before its transient variables were reset, if the machine has any. */
        readonly ending?: State;
      }
    | { readonly kind: "failed"; readonly error: EvalError }
    | {
        readonly kind: "cut";
        readonly by: "bound" | "channel";
        readonly cause: Bound | Variable;
        readonly name: string;
      }
  );

export type StepOutcome = Outcome & { readonly kind: "step" };
export type FailedOutcome = Outcome & { readonly kind: "failed" };

/** The new state as a `step` property reads it. */
export function endingOf(step: StepOutcome): State {
  return step.ending ?? step.state;
}
