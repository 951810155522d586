/** Lets text that is no part of a machine name a symmetric value, as traces do: `Server2`. */

import type { Expr, Local, Type } from "../core/expr.js";
import { type Span, textOf } from "../core/source.js";
import { typesWithin } from "../core/types.js";
import { bind, entitiesNamed, isInScope, type Scope } from "./names/scope.js";

const WORD = /[\p{L}_][\p{L}\p{M}\p{N}_]*/gu;

/**
 * Lowers the text at `span`, where each such name is a literal. Whether its type has that many values shows only in an
 * instance, so the caller must check that.
 */
export function withNamedValues(scope: Scope, span: Span, lower: (scope: Scope) => Expr): Expr {
  const named = new Map<string, { local: Local; value: Expr }>();
  for (const { 0: name, index } of textOf(span).matchAll(WORD)) {
    const found = named.has(name) || isInScope(scope, name) ? undefined : valueCalled(scope, name);
    if (found === undefined) continue;
    const start = span.start + index;
    const value: Expr = { kind: "literal", ...found, span: { ...span, start, end: start + name.length } };
    named.set(name, { local: { name, type: found.type }, value });
  }
  const bindings = [...named.values()];
  const locals = bindings.map(({ local }) => local);
  return bindings.reduce<Expr>(
    (body, { local, value }) => ({ kind: "let", local, value, body, type: body.type, span: body.span }),
    lower(bind(scope, locals)),
  );
}

/** A type's name may itself end in digits. */
function valueCalled(scope: Scope, name: string): { type: Type; value: number } | undefined {
  for (let end = name.length - 1; end > 0 && /\d/.test(name[end]); end--) {
    const type = name[end] === "0" ? undefined : symmetricTypeCalled(scope, name.slice(0, end));
    if (type) return { type, value: Number(name.slice(end)) - 1 };
  }
  return undefined;
}

/** The one in scope, or else the only one of that name that a declaration uses, as from an import with an alias. */
function symmetricTypeCalled(scope: Scope, name: string): Type | undefined {
  const { constants, variables, defs, machines } = scope.checker;
  const only = (types: Iterable<Type | undefined>): Type | undefined => {
    const found = [...types].flatMap((type) =>
      type?.kind === "symmetric" && type.name === name ? type : [],
    );
    return found.every(({ id }) => id === found[0].id) ? found.at(0) : undefined;
  };
  const usedBy = (typed: readonly { readonly type: Type }[]): Type | undefined =>
    only(typesWithin(typed.map(({ type }) => type)));
  const paramsOf = (owners: readonly { readonly params: readonly Local[] }[]): Local[] =>
    owners.flatMap(({ params }) => params);
  return (
    only(
      entitiesNamed(scope, name).map((entity) => (entity.kind === "type" ? entity.cell.force() : undefined)),
    ) ??
    usedBy([
      ...constants,
      ...variables,
      ...paramsOf([...variables, ...defs, ...machines.flatMap(({ core }) => core.rules ?? [])]),
    ])
  );
}
