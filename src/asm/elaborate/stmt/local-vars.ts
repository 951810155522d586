/** A `var` statement declares a transient variable, for which a local name stands. */

import { change, collection, construct, literal, read, unwrap } from "../../core/build.js";
import { fieldTypes, isCollection } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Update } from "../../core/stmt.js";
import { INT, isTerm, NONE, optionOf, SOME } from "../../core/types.js";
import type { StatementOf } from "../../syntax/tree.js";
import { check } from "../expr/expressions.js";
import { inferOrBroken } from "../expr/patterns.js";
import { transientVariable } from "../hidden-variables.js";
import { attempt, bind, BROKEN, type Lowered, type Scope } from "../names/scope.js";
import { requireStorable } from "../typing/unify.js";
import { inferredVarType, typeOrBroken } from "../typing/written-types.js";

/** The name of a local var. */
interface VarName extends Local {
  variable?: Variable;
}

/** `declared` is the list of the `seq` or loop whose statement this is, if it is one. */
export function lowerLocalVar(scope: Scope, statement: StatementOf<"var">, declared?: Variable[]): Lowered {
  const { name, span } = statement;
  if (!declared) {
    attempt(scope, () =>
      fail("not-allowed-here", span, "a local var must stand directly in a 'seq', 'for' or 'while'", {
        help: "these statements run in parallel, so none would see its value; put them in 'seq { ... }', or write 'let'",
      }),
    );
  }
  const written = statement.type && typeOrBroken(scope, statement.type, requireStorable);
  const value = written ? check(scope, statement.initial, written) : inferOrBroken(scope, statement.initial);
  const type = written ?? attempt(scope, () => widened(value.type, name.span)) ?? BROKEN;
  const local: VarName = { name: name.text, type };
  if (type === BROKEN) return { stmts: [], scope: bind(scope, [local]) };

  const fallback = defaultValue(type, span);
  const initial = fallback ?? construct(optionOf(type), NONE, [], span);
  const variable = transientVariable(
    scope,
    { role: "local", of: local },
    name.text,
    fallback ? type : initial.type,
    initial,
  );
  local.variable = variable;
  declared?.push(variable);
  const stored = fallback ? value : construct(variable.type, SOME, [value], span);
  return { stmts: [change(variable, "set", stored, span)], scope: bind(scope, [local]) };
}

/** The type of a local var without a written one. A number's range is dropped, since later values may leave it. */
function widened(type: Type, span: Span): Type {
  if (type === BROKEN) return type;
  return type.kind === "int" && !type.width ? INT : inferredVarType(type, span);
}

/**
 * Some value of the type, to be the variable's initial one. Where none can be written down, the variable holds an
 * optional instead.
 */
function defaultValue(type: Type, span: Span): Expr | undefined {
  if (type.kind === "bool") return literal(false, span);
  if (type.kind === "int") return type.range?.low ?? literal(0, span);
  if (isCollection(type)) return collection(type, [], span);
  if (type.kind !== "data" || isTerm(type)) return undefined;
  const fields = fieldTypes(type).map((field) => defaultValue(field, span));
  return fields.every((field) => field !== undefined) ? construct(type, 0, fields, span) : undefined;
}

/** Where a local var is kept, and the expression that reads it; undefined for any other local. */
export function localPlace(
  local: Local,
  span: Span,
): (Pick<Update, "variable" | "args" | "path"> & { readonly current: Expr }) | undefined {
  const { variable } = local as VarName;
  if (!variable) return undefined;
  const whole = read(variable, [], span);
  return variable.type === local.type
    ? { variable, args: [], path: [], current: whole }
    : { variable, args: [], path: [{ kind: "unwrap" }], current: unwrap(whole, span) };
}
