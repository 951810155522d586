import type { Expr } from "./expr.js";
import type { Declared, Machine } from "./model.js";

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
