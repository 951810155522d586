import type { Expr, Local } from "./expr.js";
import type { Declared, Refinement } from "./model.js";
import type { Span } from "./source.js";

/**
 * Data refinement by contracts: Theorem 2 of Schellhorn, Grandy, Haneberg and Reif, "The Mondex Challenge", 2006.
 * A rule's precondition is that it has a step. Outside it, the abstract rule promises nothing.
 */
export interface DataRefinement extends Declared {
  readonly kind: "contract";
  readonly direction: "backward" | "forward";
  /** Only the abstract machine, the relation and the `finally` of this refinement are used. */
  readonly relation: Refinement;
  /** One for each rule that the concrete machine declares. */
  readonly pairs: readonly Pair[];
  /** Relates each machine's state to a global one. Each of its two conditions reads its own machine's state. */
  readonly globalState?: Global;
}

/** How an outside observer sees the two machines: each side is a condition on `local`, whose type is finite. */
export interface Global {
  readonly span: Span;
  readonly local: Local;
  readonly concrete: Expr;
  readonly abstract: Expr;
}

export interface Operation {
  /** Absent for `skip`, which is always applicable and changes nothing. */
  readonly rule?: string;
  /** These locals stand for the rule's parameters. */
  readonly inputs: readonly Local[];
  /** `value` reads the inputs and this side's state after the step, and through `old` the one before it. */
  readonly output?: { readonly local: Local; readonly value: Expr };
}

/**
 * A concrete rule and the abstract one that it implements. Either both have an output, or neither has. The relations
 * between their inputs and outputs read no state.
 */
export interface Pair {
  readonly span: Span;
  readonly concrete: Operation;
  readonly abstract: Operation;
  /** Relates the inputs. By default equal inputs are related, or all if the abstract side has none. */
  readonly inputs?: Expr;
  /** Relates the outputs; by default equal ones are related. If it is given, the abstract output's type is finite. */
  readonly outputs?: Expr;
  /** Without these the concrete value is the global one, and the abstract side sees it through the relation. */
  readonly globalInput?: Global;
  readonly globalOutput?: Global;
}
