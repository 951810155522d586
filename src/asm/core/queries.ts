/** An expression that a user types about a machine, in the language of its model. */

import type { Expr, Local } from "./expr.js";
import type { Machine } from "./model.js";

export function keepQueries(machine: Machine, query: NonNullable<Machine["query"]>): void {
  Object.assign(machine, { query });
}

/**
 * Lowers an expression that a user types. It may use `locals`, and all that an invariant of the machine may. Its
 * mistakes are thrown as a `ModelError`.
 */
export function lowerQuery(machine: Machine, text: string, locals: readonly Local[]): Expr {
  if (!machine.query) throw new Error(`internal error: ${machine.name} takes no queries`);
  return machine.query(text, locals);
}
