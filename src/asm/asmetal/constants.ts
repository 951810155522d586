/** Terms whose values are needed before there is a machine. */
import { fail } from "../core/diagnostics.js";
import type { Expr, Type } from "../core/expr.js";
import { LimitError } from "../core/source.js";
import type { Value } from "../core/value.js";
import { nodesIn } from "../core/walk.js";
import { Evaluator } from "../interpret/evaluator.js";
import { EvalError, Frame } from "../interpret/frame.js";
import { instantiate } from "../interpret/instantiate.js";
import { show } from "../interpret/show.js";
import type { Instance } from "../semantics/instance.js";

/** An instance without constants. It is never cached, since the type of strings grows while a model is lowered. */
function emptyInstance(): Instance {
  return instantiate(
    { constants: [], machines: [], checked: [], expectations: [], scenarios: [], warnings: [] },
    new Map(),
  );
}

/** Whether the expression spells out a number, a truth value, an element, or a tuple of those. */
export function isLiteral(expr: Expr): boolean {
  return expr.kind === "literal" || (expr.kind === "construct" && expr.fields.every(isLiteral));
}

/** Evaluates a static term. `what` names the term at the start of an error message. */
export function constantValue(expr: Expr, what: string): Value {
  if (expr.kind === "literal") return expr.value;
  for (const node of nodesIn([expr], true)) {
    if (node.kind === "read")
      fail("not-static", node.span, `${what} must be static, but it reads '${node.variable.name}'`);
    if (node.kind === "constant")
      fail("not-static", node.span, `${what} must be finite, but this ranges over an infinite domain`);
  }
  try {
    return new Evaluator(emptyInstance()).evaluate(expr, new Frame({}));
  } catch (error) {
    if (error instanceof EvalError) fail("undefined-value", error.span, error.message);
    if (error instanceof LimitError) fail("too-large", expr.span, error.message);
    throw error;
  }
}

export function showValues(values: readonly Value[], type: Type): string[] {
  const groundType = emptyInstance().groundType(type);
  return values.map((value) => show(value, groundType));
}
