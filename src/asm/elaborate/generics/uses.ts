/** Lowers the uses of generics: types with arguments, calls of defs, and the literals of records and unions. */

import { construct } from "../../core/build.js";
import {
  type DataTypeUse,
  fieldTypes,
  sameShape,
  showType,
  typesInside,
  withoutOptions,
} from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { isTerm } from "../../core/types.js";
import type { TermSyntaxOf } from "../../syntax/tree.js";
import { fieldIndex } from "../expr/access.js";
import { type GivenField, spreadField } from "../expr/records.js";
import { checkCall, type DefCall, typesOf } from "../expr/references.js";
import { type ReferenceSite, requireArity } from "../names/resolve.js";
import type { EntityOf, Scope } from "../names/scope.js";
import { resolveType } from "../typing/written-types.js";
import { defInstance, typeInstance } from "./declare.js";
import { inferTypeArguments } from "./inference.js";
import type { Generic } from "./instances.js";

/** `Name<A, B>` as a type. */
export function applyType(scope: Scope, entity: EntityOf<"type">, term: TermSyntaxOf<"generic">): Type {
  const { generic, cell, name } = entity;
  if (!generic) fail("wrong-arity", term.span, `the type '${name.text}' takes no type arguments`);
  cell.get(term.span);
  return typeInstance(scope, generic, statedArguments(scope, generic, term), term.span);
}

/** The type that a name without type arguments stands for. */
export function plainType({ generic, cell }: EntityOf<"type">, span: Span): Type {
  return generic ? wrongTypeArguments(generic, span) : cell.get(span);
}

function statedArguments(scope: Scope, generic: Generic, { args, span }: TermSyntaxOf<"generic">): Type[] {
  if (args.length !== generic.variables.length) wrongTypeArguments(generic, span);
  return args.map((arg) => resolveType(scope, arg));
}

function wrongTypeArguments({ syntax, variables }: Generic, span: Span): never {
  const written = `${syntax.name.text}<${variables.map(showType).join(", ")}>`;
  fail("wrong-arity", span, `this ${syntax.kind} is written '${written}'`);
}

/** The instance that a call of a generic def means, and its arguments. */
export function lowerGenericCall(
  scope: Scope,
  { generic, cell }: EntityOf<"generic def">,
  call: ReferenceSite,
): DefCall {
  const { head, span } = call;
  const template = cell.get(span);
  requireArity(call, template.params.length);
  if (head.kind === "generic")
    return checkCall(scope, defInstance(scope, generic, statedArguments(scope, generic, head), span), call);
  const { types, argumentsFor } = inferTypeArguments(scope, { ...call, ...template, generic });
  const instance = defInstance(scope, generic, types, span);
  return { ...instance, args: argumentsFor(typesOf(instance.def.params)) };
}

/** The type that a name stands for before a variant or a record's braces, where a generic one needs no arguments. */
export function namedTemplate({ checker }: Scope, entity: EntityOf<"type">, span: Span): Type {
  const type = entity.cell.get(span);
  return checker.instances.templates.has(type) ? type : plainType(entity, span);
}

/** If `type` is a template, the instance of it that `hint` is or has as an atom, if there is just one. */
export function expectedInstance({ checker }: Scope, type: DataTypeUse, hint: Type | undefined): DataTypeUse {
  const generic = checker.instances.templates.get(type);
  const wanted = withoutOptions(hint);
  if (!generic || !wanted) return type;
  const fitting = (isTerm(wanted) ? typesInside(wanted) : [wanted]).filter((one) =>
    type.form === "union" ? checker.instances.originOf(one)?.generic === generic : sameShape(one, type),
  );
  return fitting.length === 1 ? (fitting[0] as DataTypeUse) : type;
}

/** The instance of a generic record that a literal's fields call for, and the values of those that it writes out. */
export function inferRecord(
  scope: Scope,
  generic: Generic,
  template: DataTypeUse,
  { given, spreads, span }: { given: readonly GivenField[]; spreads: readonly Expr[]; span: Span },
): { instance: DataTypeUse; checked: Expr[] } {
  const indices = given.map(({ name }) => fieldIndex(template, name));
  const typesIn = (record: DataTypeUse): Type[] => indices.map((index) => fieldTypes(record)[index]);
  const lowered = template.variants[0].fields.flatMap(({ name, type }, index) => {
    const copied = indices.includes(index) ? undefined : spreadField(spreads, { name });
    return copied ? [[type, copied] as const] : [];
  });
  const args = given.map(({ value }) => value);
  const { types, argumentsFor } = inferTypeArguments(scope, {
    generic,
    params: typesIn(template),
    args,
    lowered,
    span,
  });
  const instance = typeInstance(scope, generic, types, span) as DataTypeUse;
  return { instance, checked: argumentsFor(typesIn(instance)) };
}

/** A variant of a generic union, whose instance only the values of its fields can tell. */
export function lowerGenericVariant(
  scope: Scope,
  generic: Generic,
  { type, tag }: { readonly type: DataTypeUse; readonly tag: number },
  call: ReferenceSite,
): Expr {
  const params = fieldTypes(type, tag);
  requireArity(call, params.length);
  const { types, argumentsFor } = inferTypeArguments(scope, {
    generic,
    params,
    args: call.args,
    span: call.span,
  });
  const instance = typeInstance(scope, generic, types, call.span) as DataTypeUse;
  return construct(instance, tag, argumentsFor(fieldTypes(instance, tag)), call.span);
}
