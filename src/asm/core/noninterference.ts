import type { Expr } from "./expr.js";
import type { Declared, Variable } from "./model.js";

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
