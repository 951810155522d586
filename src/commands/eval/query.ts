/** An expression that a user types, ready to be evaluated in an instance. */
import type { Expr } from "../../asm/core/expr.js";
import { lowerQuery, type Machine } from "../../asm/core/model.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { requireNumberedValues } from "../../asm/semantics/numbered-values.js";

/** Without a machine, the expression sees only the names of the main file. Throws a `ModelError`. */
export function queryOf(instance: Instance, machine: Machine | undefined, text: string): Expr {
  const { model } = instance;
  const expr = model.query?.(text, machine) ?? lowerQuery(machine ?? model.checked[0], text, []);
  requireNumberedValues(instance, [expr]);
  return expr;
}
