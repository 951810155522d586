/** An expression that a user types about a machine, in the language of its model. */
import type { Expr, Local } from "./core/expr.js";
import type { Machine } from "./core/model.js";

type Lower = (text: string, locals: readonly Local[]) => Expr;

const lowerers = new WeakMap<Machine, Lower>();

export function keepQueries(machine: Machine, lower: Lower): void {
  lowerers.set(machine, lower);
}

/** It may use `locals`, and all that an invariant of the machine may. Throws a `ModelError` with its mistakes. */
export function lowerQuery(machine: Machine, text: string, locals: readonly Local[]): Expr {
  return (lowerers.get(machine) as Lower)(text, locals);
}
