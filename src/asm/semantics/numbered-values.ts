import type { Expr } from "../core/expr.js";
import { textOf } from "../core/source.js";
import { nodesIn } from "../core/walk.js";
import { type Instance, reject } from "./instance.js";

/** Throws a `ModelError` if an expression names a value, such as `Server4`, that its type does not have. */
export function requireNumberedValues(instance: Instance, exprs: readonly Expr[]): void {
  for (const node of nodesIn(exprs)) {
    if (node.kind !== "literal") continue;
    const type = instance.groundType(node.type);
    if (type.kind !== "symmetric" || (node.value as number) < type.size) continue;
    const message = `there is no ${textOf(node.span)}: the last value of ${type.name} is ${type.name}${type.size}`;
    reject({ code: "out-of-range", message, span: node.span });
  }
}
