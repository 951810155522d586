/** Gives each declaration its entity, and types it when it is first needed. */

import { binary, declared, literal, type Mutable, read, use } from "../../core/build.js";
import { allPartsOf, asForm } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Constant, Def, Variable } from "../../core/model.js";
import { BOOL, INT } from "../../core/types.js";
import { nearest } from "../../core/suggest.js";
import type { Declaration, DeclarationOf, TermSyntax, VariantSyntax } from "../../syntax/tree.js";
import { check, infer } from "../expr/expressions.js";
import { inferOrBroken } from "../expr/patterns.js";
import { declaredFields } from "../expr/variant-fields.js";
import { declareGeneric } from "../generics/declare.js";
import { withLateFields } from "../late-fields.js";
import { requireLeastResult, type WrittenDef } from "../least-defs.js";
import type { CheckedText } from "../mentions.js";
import { restrict } from "../restrictions.js";
import { lowerEvent } from "../security/events.js";
import { lowerTermType } from "../security/term-types.js";
import { lowerChannel } from "../stmt/channel-declarations.js";
import { lowerProc } from "../stmt/routines.js";
import { requireFinite, requireStorable } from "../typing/unify.js";
import {
  inferredVarType,
  limitSize,
  lowerBound,
  lowerParameters,
  PRIMITIVES,
  resolveType,
  typeNames,
  typeOrBroken,
} from "../typing/written-types.js";
import {
  addName,
  bind,
  BROKEN,
  entitiesNamed,
  type Entity,
  Lazy,
  membersCalled,
  type Names,
  requireDistinct,
  type Scope,
} from "./scope.js";
import { headOf } from "./type-dependencies.js";

/** The entity for a declaration that others can refer to by name. Nothing is checked until its cell is forced. */
export function declare(scope: Scope, syntax: Declaration): Entity | undefined {
  const { name } = syntax;
  const lazy = <T>(compute: () => T, problem: string, help?: string): Lazy<T> =>
    new Lazy(scope, compute, { message: problem, help });
  const inner = { ...scope, typing: syntax };
  const head = { text: headOf(syntax), scope: inner };
  if ((syntax.kind === "type" || syntax.kind === "def") && syntax.typeParams && !scope.instance)
    return declareGeneric(scope, syntax, head);
  switch (syntax.kind) {
    case "param":
    case "const": {
      const cell = lazy(() => lowerConstant(inner, syntax), `the value of '${name.text}' depends on itself`);
      const definition: Lazy<true> = new Lazy(scope, () =>
        defineProvedWhere(scope, syntax, cell.get(name.span)),
      );
      return { kind: "constant", name, syntax, cell, definition, head };
    }
    case "type": {
      const cell = lazy(
        () => lowerType(inner, syntax),
        `the type '${name.text}' depends on itself`,
        "every type is finite, so none can be recursive",
      );
      return { kind: "type", name, syntax, scope, cell, head };
    }
    case "function":
      return { kind: "function", name, fn: syntax.fn };
    case "def": {
      const definition: Lazy<true> = new Lazy(scope, () => defineDef(scope, syntax, cell.get(name.span)));
      const cell = lazy(
        () => typeDef(inner, syntax, definition),
        `the type of '${name.text}' depends on itself`,
        "a recursive def needs a result type: 'def f(x: T): R = ...'",
      );
      return { kind: "def", name, syntax, cell, definition, head, overridesVar: overridesVar(scope, syntax) };
    }
    case "var": {
      const definition: Lazy<true> = new Lazy(scope, () => defineVar(scope, syntax, cell.get(name.span)));
      const cell = lazy(
        () => typeVar(inner, syntax, definition),
        `the initial value of '${name.text}' reads itself`,
      );
      return { kind: "var", name, syntax, cell, definition, head };
    }
    case "static": {
      const cell = lazy(() => lowerStatic(inner, syntax), `the type of '${name.text}' depends on itself`);
      return { kind: "var", name, syntax, cell, head, static: true };
    }
    case "event": {
      const cell = lazy(() => lowerEvent(scope, syntax), `the type of '${name.text}' depends on itself`);
      return { kind: "var", name, syntax: { params: [] }, cell, event: true };
    }
    case "channel": {
      const cell = lazy(
        () => lowerChannel(scope, syntax, lowerArguments(scope, syntax)),
        `the type of '${name.text}' depends on itself`,
      );
      return { kind: "channel", name, syntax, scope, cell, head };
    }
    case "proc":
      return {
        kind: "proc",
        name,
        syntax,
        scope,
        cell: lazy(
          () => lowerProc(scope, syntax),
          `the proc '${name.text}' calls itself`,
          "only a def can be recursive",
        ),
      };
    default:
      return undefined;
  }
}

function overridesVar({ machine }: Scope, syntax: Declaration): boolean {
  const member = machine && membersCalled(machine, syntax.name.text).find((other) => other.syntax === syntax);
  return member?.origins.some(({ kind }) => kind === "var" || kind === "static") ?? false;
}

/**
 * Adds a union's variants to `names`. All type names must be there already, to tell an alias from a union of one
 * variant.
 */
export function declareVariants(names: Names, entity: Entity): void {
  if (entity.kind !== "type") return;
  for (const { name } of variantsOf(entity.scope, entity.syntax) ?? [])
    addName(names.variants, name.text, entity);
}

export function variantsOf(
  scope: Scope,
  { name, body, typeParams }: DeclarationOf<"type">,
): readonly VariantSyntax[] | undefined {
  if (body.kind === "union") return body.variants;
  if (body.kind !== "alias" || body.type.kind !== "name") return undefined;
  const { text } = body.type;
  if (text === name.text || PRIMITIVES.has(text) || entitiesNamed(scope, text).length > 0) return undefined;
  if (typeParams?.some((param) => param.text === text)) return undefined;
  const variant = [{ name: body.type, fields: [] }];
  // `type Flag = Boool` is a misspelt alias, not a new variant.
  if (!/^\p{Lu}/u.test(text) && nearest(text, PRIMITIVES.keys()) === undefined) return variant;
  const others = typeNames(scope).filter((other) => other !== name.text);
  const similar = nearest(text, others);
  const misspelt = similar !== undefined && (/^\p{Lu}/u.test(text) || PRIMITIVES.has(similar));
  return misspelt ? undefined : variant;
}

function lowerType(scope: Scope, syntax: DeclarationOf<"type">): Type {
  const { body } = syntax;
  const { checker, instance } = scope;
  const name = instance?.name ?? syntax.name.text;
  if (body.kind === "symmetric" || body.kind === "fresh") {
    const id = scope.checker.typeIds.next();
    const size = lowerBound(scope, body.size);
    const spare = body.kind === "fresh" && scope.checker.keepsSpareValues;
    return {
      kind: "symmetric",
      name,
      id,
      size: spare ? binary("+", size, literal(1, size.span), INT, size.span) : size,
      private: syntax.private,
      ...(body.kind === "fresh" && { supply: true }),
      ...(spare && { spare }),
    };
  }
  if (body.kind === "term" && !syntax.private) return lowerTermType(scope, syntax.name, body);
  if (body.kind === "term")
    fail("bad-private", syntax.name.span, "a term type cannot be private, but its atoms can");
  const written = variantsOf(scope, syntax);
  if (written) {
    requireDistinct(written.map((variant) => variant.name));
    const variants = written.map((variant) => ({
      name: variant.name.text,
      ...(variant.numbered && { numbered: true as const }),
      fields: declaredFields(variant.fields, (field) => resolveType(scope, field)),
    }));
    const id = instance ? checker.instances.unionId(instance, checker.typeIds) : checker.typeIds.next();
    const union = { kind: "data", form: "union", name, id, private: syntax.private, variants } as const;
    if (instance) checker.instances.noteUnion(union, instance);
    return limitSize(scope, union, syntax.name.span);
  }
  const { type: term } = body as { type: TermSyntax };
  const type = resolveType(scope, term);
  if (syntax.private) {
    fail("bad-private", term.span, "only a union, a symmetric type or a supply can be private", {
      help: `wrap it in a constructor: 'type ${name} = private ${name.toLowerCase()}(...)'`,
    });
  }
  const record = asForm(type, "record");
  return record && !record.name && (!instance || term.kind === "braces") ? { ...record, name } : type;
}

function lowerConstant(scope: Scope, syntax: DeclarationOf<"param" | "const">): Constant {
  const written = syntax.type;
  let range: { low?: Expr; high?: Expr } | undefined;
  let type: Type | undefined;
  if (written?.kind === "range") {
    type = INT;
    range = {
      low: written.low && lowerBound(scope, written.low),
      high: written.high && lowerBound(scope, written.high),
    };
  } else if (written) {
    type = resolveType(scope, written);
    range = type.kind === "int" ? type.range : undefined;
  }
  const value = restrict(
    scope,
    "a constant",
    type ? check(scope, syntax.value, type) : infer(scope, syntax.value),
  );
  // The range of the value does not restrict the constant: `param b = a` may be set to any number.
  type ??= value.type.kind === "int" && (syntax.kind === "param" || !value.type.width) ? INT : value.type;
  const constant = { ...declared(syntax), param: syntax.kind === "param", type, ...range, value };
  if (!written) scope.checker.instances.bounds.inferredFrom(value, [constant]);
  scope.checker.constants.push(constant);
  return constant;
}

/** The condition speaks of its own param, so it is checked once that has a type. */
function defineProvedWhere(
  scope: Scope,
  syntax: DeclarationOf<"param" | "const">,
  constant: Mutable<Constant>,
): true {
  if (syntax.kind === "param" && syntax.provedWhere)
    constant.provedWhere = restrict(scope, "'proved where'", check(scope, syntax.provedWhere, BOOL));
  return true;
}

interface TypedDef {
  readonly def: Mutable<Def>;
  readonly result: Type;
}

/** A def with a declared type gets its body from `defineDef`, so that defs may use each other. */
function typeDef(scope: Scope, syntax: DeclarationOf<"def">, definition: CheckedText): TypedDef {
  const params = lowerParameters(scope, syntax.params);
  const result = syntax.type && typeOrBroken(scope, syntax.type);
  const head = { ...declared(syntax), params, recursive: false, declaredLeast: syntax.least };
  const def = withLateFields<Mutable<WrittenDef>>(head, ["body"]);
  if (result) scope.checker.mentions.add({ kind: "value", of: definition });
  else def.body = inferOrBroken(bind(scope, params), syntax.body);
  if (!result) scope.checker.instances.bounds.inferredFrom(def.body, [def]);
  if (syntax.least) requireLeastResult(scope.checker, syntax, result);
  scope.checker.defs.push(def);
  return { def, result: result ?? def.body.type };
}

function defineDef(scope: Scope, syntax: DeclarationOf<"def">, { def, result }: TypedDef): true {
  if (syntax.type) def.body = check(bind(scope, def.params), syntax.body, result);
  return true;
}

function lowerArguments(scope: Scope, syntax: DeclarationOf<"var" | "static" | "channel">): Local[] {
  return lowerParameters(scope, syntax.params, (type, span) => {
    requireFinite(type, span);
    if (allPartsOf(type).some(({ kind }) => kind === "bag" || kind === "map")) {
      fail("bad-argument-type", span, `the argument of a ${syntax.kind} cannot hold a bag or a map`);
    }
  });
}

function lowerStatic(scope: Scope, syntax: DeclarationOf<"static">): Variable {
  const { span } = syntax.name;
  const params = lowerArguments(scope, syntax);
  const type = typeOrBroken(scope, syntax.type, requireStorable);
  const parts = [type, ...params.map((param) => param.type)].flatMap(allPartsOf);
  if (parts.some((part) => asForm(part, "term") ?? (part.kind === "symmetric" && part.supply))) {
    fail("not-allowed-here", span, "a static cannot hold terms or fresh values", {
      help: "it is chosen before a run makes any; use a symmetric type or a union",
    });
  }
  const head = { ...declared(syntax), params, type, static: true };
  const variable = withLateFields<Mutable<Variable>>(head, ["initial"]);
  variable.initial = read(
    variable,
    params.map((param) => use(param, span)),
    span,
  );
  return variable;
}

/** A var with a declared type gets its initial value from `defineVar`. */
function typeVar(scope: Scope, syntax: DeclarationOf<"var">, definition: CheckedText): Variable {
  const params = lowerArguments(scope, syntax);
  const inferred = syntax.type ? undefined : infer(bind(scope, params), syntax.initial);
  const type = syntax.type
    ? typeOrBroken(scope, syntax.type, requireStorable)
    : inferredVarType(inferred?.type ?? BROKEN, syntax.name.span);
  const variable = withLateFields<Mutable<Variable>>({ ...declared(syntax), params, type }, ["initial"]);
  if (syntax.bookkeeping) variable.bookkeeping = true;
  if (inferred) variable.initial = inferred;
  else scope.checker.mentions.add({ kind: "value", of: definition });
  scope.checker.variables.push(variable);
  return variable;
}

function defineVar(outer: Scope, syntax: DeclarationOf<"var">, variable: Mutable<Variable>): true {
  const scope = bind(outer, variable.params);
  if (syntax.type) variable.initial = check(scope, syntax.initial, variable.type);
  restrict(scope, "an initial value", variable.initial);
  return true;
}
