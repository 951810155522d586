/** The properties of whole runs, and those that compare runs. `model.ts` has the ones that a search checks itself. */

import type { TemporalOperator } from "../../temporal/formula.js";
import type { Clause, Expr } from "./expr.js";
import type { Declared, Machine, Property, Variable } from "./model.js";
import type { Span } from "./source.js";

/**
 * A claim about the fair runs, which are infinite. A state in which no rule is `enabled` repeats for ever. One that
 * has no step although a rule is enabled (a `bound` cuts them, or they fail) has an unknown future. If the machine is
 * `stuttering`, any state may repeat.
 */
export interface Temporal extends Declared {
  readonly kind: "temporal";
  readonly formula: TemporalFormula;
  /** Set where the model's language has a kind of property for each logic. */
  readonly logic?: "ctl" | "ltl";
}

/** A formula of LTL or of CTL, never of both. The clauses of its quantifiers read no state. */
export type TemporalFormula = { readonly span: Span } & (
  | { readonly kind: "atom"; readonly condition: Expr }
  /**
   * `fired` is true after a step of one of the actions, so never at the start of a run or after it stood still.
   * `enabled` is true in a state that has such a step. Both count the steps that a `FairGroup` counts.
   */
  | { readonly kind: "fired" | "enabled"; readonly actions: readonly Action[] }
  | {
      readonly kind: "operator";
      readonly op: TemporalOperator;
      readonly operands: readonly TemporalFormula[];
    }
  | {
      readonly kind: "all" | "any";
      readonly clauses: readonly Clause[];
      readonly body: TemporalFormula;
      /** The front end added it for patterns: its clauses go through a rule's arguments, and keep those that match. */
      readonly overArguments?: true;
    }
);

/** A fair run is again and again in a state where `often` is true; with `given`, if that is true again and again. */
export interface StateFairness extends Declared {
  readonly given?: Expr;
  readonly often: Expr;
}

/** One constraint for each group and each binding of the clauses, which read no state. */
export interface Fairness extends Declared {
  readonly clauses: readonly Clause[];
  readonly groups: readonly FairGroup[];
}

/**
 * A fair run takes a step of the group again and again if, from some point on, every state has one (`weak`), or if
 * infinitely many of its states have one (`strong`). A step that changes nothing counts, unless the machine is
 * `stuttering`. So does one that a bound cuts, though no run takes it; one that a full channel blocks does not.
 */
export interface FairGroup {
  readonly strength: "weak" | "strong";
  readonly actions: readonly Action[];
}

/** Some of the steps of a rule, which is given by name. */
export interface Action {
  readonly rule: string;
  /** Each is evaluated in the state that the step leaves. One that is absent may have any value. */
  readonly args: readonly (Expr | undefined)[];
}

/**
 * `traces to`. Both observations have one type; if that is an option, a state whose observation is `none` is
 * unobserved. For every run there must be an abstract run that shows the same observations in order. Between two
 * adjacent observed states, the abstract observation changes at most once, unobserved abstract states aside. Across
 * unobserved concrete states, the abstract machine may take any steps.
 */
export interface Inclusion extends Declared {
  readonly kind: "inclusion";
  readonly abstract: Machine;
  readonly observation: Expr;
  /** Reads the abstract machine's state as its current one. */
  readonly abstractObservation: Expr;
}

/**
 * The observer sees the observation in every state, and each step of a public rule with its public arguments. A run's
 * secrets are its steps of secret rules, its secret arguments, and the values of its secret variables. No secret rule
 * may change the observation. Of two runs that look the same so far, whatever the observer can see next in one must
 * be possible after some run with the other's secrets, and with any secrets that this next step can have there.
 */
export interface NonInterference extends Declared {
  readonly kind: "noninterference";
  /** The steps by which a secret channel loses or duplicates are secret too. */
  readonly variables: readonly Variable[];
  /** The secret rules. They are given by name, since a rewritten rule is a new object with the same name. */
  readonly rules: readonly string[];
  readonly params: readonly { readonly rule: string; readonly index: number }[];
  readonly observation: Expr;
}

/** The machine whose rules a property compares with those of its own machine, if there is one. */
export function abstractOf(property: Property): Machine | undefined {
  if (property.kind === "contract") return property.relation.abstract;
  return "abstract" in property ? property.abstract : undefined;
}
