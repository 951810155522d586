/** An expression that a user types, ready to be evaluated in an instance. */
import type { Expr } from "../../asm/core/expr.js";
import { lowerQuery, type Machine } from "../../asm/core/model.js";
import { textOf } from "../../asm/core/source.js";
import { nodesIn } from "../../asm/core/walk.js";
import { type Instance, reject } from "../../asm/semantics/instance.js";

/** Without a machine, the expression sees only the names of the main file. Throws a `ModelError`. */
export function queryOf(instance: Instance, machine: Machine | undefined, text: string): Expr {
  const { model } = instance;
  const expr = model.query?.(text, machine) ?? lowerQuery(machine ?? model.checked[0], text, []);
  for (const node of nodesIn([expr])) {
    if (node.kind !== "literal" || node.type.kind !== "symmetric") continue;
    const type = instance.groundType(node.type);
    if (type.kind !== "symmetric" || (node.value as number) < type.size) continue;
    const help = `the last value of '${type.name}' is ${type.name}${type.size}`;
    reject({ code: "unknown-name", message: `unknown name '${textOf(node.span)}'`, span: node.span, help });
  }
  return expr;
}
