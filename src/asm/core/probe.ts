import type { Expr } from "./expr.js";
import type { Bound } from "./model.js";

/**
 * Something that a search looks out for, beside the properties. It is compiled into the search, and evaluated until
 * the end of the level in which it is first met. A condition that is an error is not satisfied.
 */
export type Probe =
  /** A reached state satisfies the condition. */
  | { readonly on: "state"; readonly condition: Expr }
  /** A step satisfies the condition, which is read as that of a `step` property. */
  | { readonly on: "step"; readonly condition: Expr }
  /** The bound cuts a state, or a step, of which the condition is false or cannot be evaluated. */
  | { readonly on: "cut state" | "cut step"; readonly bound: Bound; readonly condition: Expr }
  /** The bound cuts a state that no other bound would. */
  | { readonly on: "sole cut"; readonly bound: Bound }
  /** The generated code calls `links.refute` with this number. */
  | { readonly on: "refutation"; readonly guess: number }
  /** A reached state has no step, not even one that is cut or is an error. */
  | { readonly on: "deadlock" };
