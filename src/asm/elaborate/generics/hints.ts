/** Tells how much a use of a generic depends on the type that is expected of it. */

import type { Expr, Type } from "../../core/expr.js";
import type { Name, Parameter, TermSyntax } from "../../syntax/tree.js";
import { needForHint } from "../expr/expressions.js";
import { referenceOf } from "../names/resolve.js";
import { entitiesNamed, type Entity, type Scope, unionsWith } from "../names/scope.js";
import { namesIn, termsIn } from "../names/type-dependencies.js";

interface Signature {
  readonly typeParams: readonly Name[];
  readonly params: readonly Parameter[];
  readonly isVariant: boolean;
}

/** As `needForHint`, for a call of a generic def or a variant of a generic union. Undefined for any other term. */
export function needForHintOfGeneric(scope: Scope, term: TermSyntax): number | undefined {
  const found = genericAt(scope, term);
  // A hint can still change a variant, as when it makes the 1 of `box(1)` an Int8.
  return found && Math.max(found.isVariant ? 1 : 0, needOfArguments(scope, term, found));
}

/** Each type parameter is inferred from the argument that least needs a hint, among those whose types mention it. */
function needOfArguments(scope: Scope, term: TermSyntax, { typeParams, params }: Signature): number {
  const { args } = referenceOf(term);
  const needs = params.map((param, i) => {
    const arg = args.find((one) => one.kind === "named" && one.name.text === param.name?.text) ?? args.at(i);
    const value = arg?.kind === "named" ? arg.value : arg;
    const inner = value && genericAt(scope, value);
    const need = !value ? 2 : inner ? needOfArguments(scope, value, inner) : needForHint(scope, value);
    return { need, names: namesIn(param.type) };
  });
  const needOf = ({ text }: Name): number =>
    needs.reduce((least, { need, names }) => (names.has(text) ? Math.min(least, need) : least), 2);
  return Math.max(...typeParams.map(needOf));
}

export function usesGeneric(scope: Scope, term: TermSyntax): boolean {
  return scope.checker.instances.hasGenerics && termsIn(term).some((part) => genericAt(scope, part));
}

/**
 * `type`, which is that of `source` or of a part of it, as the hint for `term`. A generic may take its type arguments
 * from a hint, so for one it keeps only the bounds that written types give.
 */
export function hintFrom(scope: Scope, term: TermSyntax, type: Type, source: Expr): Type {
  return usesGeneric(scope, term) ? scope.checker.instances.bounds.takenFrom(source, type) : type;
}

export function namesGenericType(scope: Scope, path: TermSyntax): boolean {
  return meaningsOf(scope, path).some((meaning) => meaning.kind === "type" && meaning.generic);
}

/** What a name may mean, alone or behind an import's alias or a union. A variant counts as its union. */
function meaningsOf(scope: Scope, path: TermSyntax): readonly Entity[] {
  if (path.kind === "name") return [...entitiesNamed(scope, path.text), ...unionsWith(scope, path.text)];
  if (path.kind !== "member") return [];
  const { text } = path.name;
  return meaningsOf(scope, path.target).flatMap((owner) => {
    if (owner.kind !== "module") return owner.kind === "type" ? owner : [];
    return [...(owner.names.entities.get(text) ?? []), ...(owner.names.variants.get(text) ?? [])];
  });
}

function genericAt(scope: Scope, term: TermSyntax): Signature | undefined {
  const { head, args } = referenceOf(term);
  if (head.kind === "name" && args.length === 0 && scope.locals.has(head.text)) return undefined;
  const meanings = meaningsOf(scope, head);
  const [meaning] = meanings;
  if (meanings.length !== 1 || (meaning.kind !== "generic def" && meaning.kind !== "type")) return undefined;
  const { syntax } = meaning;
  const { text } = head.kind === "member" ? head.name : (head as Name);
  const variants = syntax.kind === "type" && syntax.body.kind === "union" ? syntax.body.variants : [];
  const params =
    syntax.kind === "def" ? syntax.params : variants.find(({ name }) => name.text === text)?.fields;
  return (
    syntax.typeParams &&
    params && { typeParams: syntax.typeParams, params, isVariant: syntax.kind === "type" }
  );
}
