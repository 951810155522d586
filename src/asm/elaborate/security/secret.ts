/** Lowers `secret` to an invariant. */

import { declared, fold, matches, not, somePattern, temporary, use } from "../../core/build.js";
import { contentOf } from "../../core/data-types.js";
import type { Condition } from "../../core/model.js";
import { BOOL } from "../../core/types.js";
import type { DeclarationOf } from "../../syntax/tree.js";
import { lowerClauses } from "../expr/clauses.js";
import { infer } from "../expr/expressions.js";
import type { Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { derivable } from "./attacker.js";

/** The invariant that the attacker cannot derive the value, for any binding of the clauses. `none` is no secret. */
export function lowerSecret(outer: Scope, syntax: DeclarationOf<"secret">): Condition {
  const { clauses, scope } = lowerClauses(outer, syntax.clauses);
  const { span } = syntax.value;
  let value = infer({ ...scope, forAttacker: {} }, syntax.value);
  for (let content = contentOf(value.type); content; content = contentOf(content)) {
    const local = temporary(content);
    const pattern = somePattern({ kind: "bind", local });
    clauses.push({ kind: "filter", condition: matches(value, pattern, span) });
    value = use(local, span);
  }
  const unknown = not(derivable(scope, value, span), span);
  const condition = clauses.length === 0 ? unknown : fold("all", clauses, unknown, BOOL, span);
  restrict(scope, "this property", condition);
  return { ...declared(syntax), kind: "invariant", claim: "secret", condition };
}
