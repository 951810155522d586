/** Declares generics and makes their instances. Those are ordinary types and defs, so the core has no generics. */

import { literal } from "../../core/build.js";
import { showBoundedType } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Type } from "../../core/expr.js";
import type { Def } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { DeclarationOf, Name } from "../../syntax/tree.js";
import { declare, variantsOf } from "../names/declarations.js";
import {
  BROKEN,
  type Entity,
  type EntityOf,
  giveUp,
  type Head,
  Lazy,
  requireDistinct,
  type Scope,
} from "../names/scope.js";
import { lowerParameters, PRIMITIVES, typeOrBroken } from "../typing/written-types.js";
import type { Generic, Instance } from "./instances.js";

/** The types of a generic def's parameters and result, over its `variables`. */
export interface Template {
  readonly params: readonly Type[];
  readonly result?: Type;
}

/** The name of an instance lists its type arguments only up to this length. */
const MAX_NAME = 120;

export function declareGeneric(scope: Scope, syntax: Generic["syntax"], head: Head): Entity {
  const { name, typeParams = [] } = syntax;
  const generic = { syntax, scope, variables: typeParams.map((param) => variableFor(scope, param)) };
  scope.checker.instances.hasGenerics = true;
  const lazy = <T>(compute: () => T): Lazy<T> =>
    new Lazy(
      scope,
      () => {
        requireParameters(syntax);
        return compute();
      },
      {
        message: `the type ${syntax.kind === "def" ? "of " : ""}'${name.text}' depends on itself`,
        help: syntax.kind === "type" ? "every type is finite, so none can be recursive" : undefined,
      },
    );
  if (syntax.kind === "def") {
    const cell = lazy(() =>
      templateOf({ ...head.scope, instance: instanceOf(scope, generic, generic.variables) }, syntax),
    );
    return { kind: "generic def", name, syntax, generic, cell, head };
  }
  const cell = lazy(() => {
    const type = typeInstance(scope, generic, generic.variables);
    const isRecord = syntax.body.kind === "alias" && syntax.body.type.kind === "braces";
    if (isRecord || variantsOf(scope, syntax)) scope.checker.instances.templates.set(type, generic);
    return type;
  });
  return { kind: "type", name, syntax, scope, generic, cell, head };
}

/** A type that conforms to no other. */
function variableFor({ checker }: Scope, { text, span }: Name): Type {
  return {
    kind: "symmetric",
    name: text,
    id: checker.typeIds.next(),
    size: literal(1, span),
    private: false,
  };
}

function requireParameters(syntax: Generic["syntax"]): void {
  const { name, typeParams = [] } = syntax;
  requireDistinct(typeParams);
  const hiding = typeParams.find(({ text }) => PRIMITIVES.has(text));
  if (hiding) {
    fail("reserved-name", hiding.span, `'${hiding.text}' is a type, and cannot name a type parameter`, {
      help: `write '${name.text}<T>'; each use gives T its type`,
    });
  }
  if (syntax.kind === "type" && syntax.body.kind !== "alias" && syntax.body.kind !== "union") {
    fail("not-allowed-here", name.span, `a ${syntax.body.kind} type cannot have type parameters`, {
      help: "only aliases, records and unions can",
    });
  }
}

function templateOf(scope: Scope, syntax: DeclarationOf<"def">): Template {
  const params = lowerParameters(scope, syntax.params).map(({ type }) => type);
  const result = syntax.type && typeOrBroken(scope, syntax.type);
  return [...params, result].includes(BROKEN) ? giveUp() : { params, result };
}

/** The instance of a generic type for its use at `span`, or else its template. */
export function typeInstance(user: Scope, generic: Generic, args: readonly Type[], span?: Span): Type {
  const entity = entityFor(user, generic, args, span) as EntityOf<"type">;
  return entity.cell.get(span ?? entity.name.span);
}

export function defInstance(
  user: Scope,
  generic: Generic,
  args: readonly Type[],
  span: Span,
): { readonly def: Def; readonly result: Type } {
  return user.checker.instances.deferringBodies(() =>
    (entityFor(user, generic, args, span) as EntityOf<"def">).cell.get(span),
  );
}

function entityFor(user: Scope, generic: Generic, args: readonly Type[], span: Span | undefined): Entity {
  const { checker } = user;
  const instance = { ...instanceOf(user, generic, args), use: span && { span, within: user.instance } };
  return checker.instances.find(
    instance,
    () => declare({ ...generic.scope, checker, instance }, generic.syntax) as Entity,
  );
}

function instanceOf(scope: Scope, generic: Generic, args: readonly Type[]): Instance {
  const { name, typeParams = [] } = generic.syntax;
  const list = args.map(showBoundedType).join(", ");
  return {
    generic,
    args,
    name: `${name.text}<${list.length > MAX_NAME ? "..." : list}>`,
    names: new Map(typeParams.map((param, i) => [param.text, [aliasOf(scope, param, args[i])]])),
  };
}

/** In an instance, each type parameter is an alias of its argument. */
function aliasOf(scope: Scope, name: Name, type: Type): EntityOf<"type"> {
  const body = { kind: "alias", type: { kind: "name", ...name } } as const;
  const syntax = { kind: "type", name, override: false, private: false, body } as const;
  return { kind: "type", name, syntax, scope, cell: new Lazy(scope, () => type) };
}
