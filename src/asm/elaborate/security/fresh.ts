/** The `fresh` statement. `supplies.ts` later works out which value each one takes. */

import { literal } from "../../core/build.js";
import { showType } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Local, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import type { StatementOf } from "../../syntax/tree.js";
import { attempt, bind, type Lowered, requireDistinct, type Scope } from "../names/scope.js";
import { typeOrBroken } from "../typing/written-types.js";
import { valueAt } from "./supplies.js";

export function lowerFresh(scope: Scope, { names, type: written, span }: StatementOf<"fresh">): Lowered {
  attempt(scope, () => requireDistinct(names));
  const type = typeOrBroken(scope, written, requireSupply);
  if (type.kind !== "symmetric")
    return {
      stmts: [],
      scope: bind(
        scope,
        names.map(({ text }) => ({ name: text, type })),
      ),
    };
  const locals = names.map(({ text }): Local => ({ name: text, type, supply: type }));
  const stmts = locals.map((local): Stmt => ({
    kind: "let",
    local,
    value: valueAt(type, literal(0, span), span),
    span,
  }));
  return { stmts, scope: bind(scope, locals) };
}

function requireSupply(type: Type, span: Span): void {
  if (type.kind === "symmetric" && type.supply) return;
  fail("not-a-supply", span, `${showType(type)} is not a supply of fresh values`, {
    help: "declare one as in 'type Nonce = private fresh 4'",
  });
}
