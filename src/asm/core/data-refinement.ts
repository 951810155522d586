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
  /** Only its abstract machine, its relation and its `finally` count. */
  readonly relation: Refinement;
  /** One for each rule that the concrete machine declares. */
  readonly pairs: readonly Pair[];
  /** Each side reads its own machine's state. */
  readonly globalState?: Global;
}

/** How the instance outside sees the two sides: each is a condition on `local`, whose type is finite. */
export interface Global {
  readonly span: Span;
  readonly local: Local;
  readonly concrete: Expr;
  readonly abstract: Expr;
}

export interface Operation {
  /** Absent for `skip`, which is always applicable and changes nothing. */
  readonly rule?: string;
  /** Stand for the rule's parameters. */
  readonly inputs: readonly Local[];
  /** `value` reads the inputs and this side's state after the step, and through `old` the one before it. */
  readonly output?: { readonly local: Local; readonly value: Expr };
}

/** Its relations read no state. Either both sides have an output, or neither has. */
export interface Pair {
  readonly span: Span;
  readonly concrete: Operation;
  readonly abstract: Operation;
  /** Without it, equal inputs are related; or all, if the abstract side has none. */
  readonly inputs?: Expr;
  /** Without it, equal outputs are related. With it, the type of the abstract output's local is finite. */
  readonly outputs?: Expr;
  /** Without these the concrete value is the global one, and the abstract side sees it through the relation. */
  readonly globalInput?: Global;
  readonly globalOutput?: Global;
}
