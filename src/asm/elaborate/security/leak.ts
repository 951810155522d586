/** `leak`, and the other ways in which the attacker learns a value outside a hostile channel. */

import { construct, temporary, use } from "../../core/build.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import { tupleOf } from "../../core/types.js";
import type { StatementOf } from "../../syntax/tree.js";
import { hiddenVariable } from "../hidden-variables.js";
import type { Scope } from "../names/scope.js";
import { mayLearn } from "./attacker.js";
import { eachForm } from "./constructors.js";

/** Lets the attacker learn a value, by a hidden hostile channel that is called `name`. */
export function disclose(
  scope: Scope,
  name: "leak" | "overhear",
  message: Expr,
  type: Type,
  span: Span,
): Stmt {
  mayLearn(scope, type);
  const unit = tupleOf<Expr>([]);
  const channel = hiddenVariable(scope, { role: name, of: type }, () => ({
    name,
    span,
    params: [],
    type: unit,
    initial: construct(unit, 0, [], span),
    channel: { kind: "hostile", message: type },
  }));
  const local = temporary(type);
  return { kind: "send", channel, args: [], message, wire: { local, term: use(local, message.span) }, span };
}

export function lowerLeak(scope: Scope, statement: StatementOf<"leak">): Stmt[] {
  return eachForm(scope, statement.value).map((value) =>
    disclose(scope, "leak", value, value.type, statement.span),
  );
}
