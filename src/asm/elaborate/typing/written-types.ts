/** Resolves the types that a model writes, and checks that they are storable or finite where they must be. */

import { MACHINE_TYPES } from "../../core/bits.js";
import { allValues, findUse, mapOf, setOf } from "../../core/build.js";
import { allPartsOf, type DataTypeUse, typesInside } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { BOOL, encOf, INT, optionOf, tupleOf } from "../../core/types.js";
import { MAX_TYPE_PARTS } from "../../syntax/limits.js";
import type { Name, Parameter, TermSyntax, TermSyntaxOf } from "../../syntax/tree.js";
import { check } from "../expr/expressions.js";
import { applyType, plainType } from "../generics/uses.js";
import {
  entityAt,
  genericDefAt,
  namesInScope,
  resolve,
  typeNamed,
  unknownName,
  withoutTypeArguments,
} from "../names/resolve.js";
import { attempt, BROKEN, type EntityOf, isInScope, requireDistinct, type Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { machineType } from "./machine-integers.js";
import { requireFinite } from "./unify.js";

export const PRIMITIVES = new Map<string, (span: Span) => Type>([
  ["Bool", () => BOOL],
  ["Int", () => INT],
  ...Object.entries(MACHINE_TYPES).map(
    ([name, width]) => [name, (span: Span) => machineType(width, span)] as const,
  ),
]);

/** The built-in types that take arguments. */
export const GENERICS = new Map([
  ["Set", "Set<T>"],
  ["Seq", "Seq<T, capacity>"],
  ["Bag", "Bag<T, capacity>"],
  ["Map", "Map<Key, Value>"],
  ["Enc", "Enc<Key, T>"],
]);

export function resolveType(scope: Scope, term: TermSyntax): Type {
  return limitSize(scope, buildType(scope, term), term.span);
}

/** Like `resolveType`, but an error is reported and gives `BROKEN`. */
export function typeOrBroken(
  scope: Scope,
  term: TermSyntax,
  validate?: (type: Type, span: Span) => void,
): Type {
  const type = attempt(scope, () => {
    const resolved = resolveType(scope, term);
    validate?.(resolved, term.span);
    return resolved;
  });
  return type ?? BROKEN;
}

function buildType(scope: Scope, term: TermSyntax): Type {
  switch (term.kind) {
    case "name":
    case "member": {
      const entity = typeAt(scope, term);
      if (entity) return plainType(entity, term.span);
      if (term.kind === "name") return PRIMITIVES.get(term.text)?.(term.span) ?? unknownType(scope, term);
      break;
    }
    case "range":
      if (!term.low || !term.high) {
        fail("open-range", term.span, "this range needs both its ends", {
          help: "only a param's range may be open",
        });
      }
      return { kind: "int", range: { low: lowerBound(scope, term.low), high: lowerBound(scope, term.high) } };
    case "optional":
      return optionOf(resolveType(scope, term.operand));
    case "tuple":
      return tupleOf(term.items.map((item) => resolveType(scope, item)));
    case "braces":
      return recordType(scope, term);
    case "generic":
      return genericType(scope, term);
  }
  fail("wrong-kind", term.span, "expected a type, found a value", {
    help: "a range of numbers is written 'low..high'",
  });
}

/** The declared type that a name or a path stands for, if any. */
export function typeAt(scope: Scope, path: TermSyntax): EntityOf<"type"> | undefined {
  if (path.kind === "name") return typeNamed(scope, path);
  const meaning = path.kind === "member" ? resolve(scope, { head: path, args: [] }) : undefined;
  return meaning?.kind === "entity" && meaning.entity.kind === "type" ? meaning.entity : undefined;
}

export function typeNames(scope: Scope): string[] {
  return [
    ...(scope.instance?.names.keys() ?? []),
    ...namesInScope(scope, (entity) => entity.kind === "type"),
    ...PRIMITIVES.keys(),
  ];
}

function unknownType(scope: Scope, name: Name): never {
  if (GENERICS.has(name.text)) wrongArguments(name);
  unknownName(scope, name, { what: "type", candidates: typeNames(scope) });
}

function wrongArguments({ text, span }: Name): never {
  fail("wrong-arity", span, `this type is written '${GENERICS.get(text)}'`);
}

/** A range's end, a capacity or the size of a symmetric type. */
export function lowerBound(scope: Scope, term: TermSyntax): Expr {
  const bound = restrict(scope, "a type's bound", check(scope, term, INT));
  const local = findUse([bound], [...scope.locals.values()]);
  if (local) {
    fail("not-allowed-here", local.span, "a type's bound cannot use a local name", {
      help: "take a wider type, and narrow it with 'require' or 'choose x in low..high'",
    });
  }
  return bound;
}

export function recordOf(fields: readonly { name: string; type: Type }[]): DataTypeUse {
  return { kind: "data", form: "record", name: "", id: 0, private: false, variants: [{ name: "", fields }] };
}

function recordType(scope: Scope, term: TermSyntaxOf<"braces">): Type {
  const fields = term.entries.map((entry) => {
    if (entry.kind === "pair" && entry.key.kind === "name") return { name: entry.key, type: entry.value };
    return fail("wrong-kind", term.span, "expected a type, found a value");
  });
  if (fields.length === 0) fail("syntax", term.span, "a record needs at least one field");
  requireDistinct(fields.map((field) => field.name));
  return recordOf(fields.map((field) => ({ name: field.name.text, type: resolveType(scope, field.type) })));
}

function genericType(scope: Scope, term: TermSyntaxOf<"generic">): Type {
  const { name, args, qualifier } = term;
  const declared = typeAt(scope, withoutTypeArguments(term));
  // A plain type may have the name of a built-in one, as in `type Set = Set<Int>`.
  if (declared && (declared.generic || qualifier || !GENERICS.has(name.text)))
    return applyType(scope, declared, term);
  if (qualifier) fail("wrong-kind", term.span, "expected a type, found a value");
  const [first, second] = args;
  if (name.text === "Set" && args.length === 1) return setOf(resolveType(scope, first));
  if (name.text === "Map" && args.length === 2)
    return mapOf(resolveType(scope, first), resolveType(scope, second));
  if (name.text === "Enc" && args.length === 2)
    return encOf(resolveType(scope, first), resolveType(scope, second));
  if ((name.text === "Seq" || name.text === "Bag") && args.length <= 2) {
    const kind = name.text === "Seq" ? "seq" : "bag";
    return { kind, element: resolveType(scope, first), capacity: second && lowerBound(scope, second) };
  }
  if (GENERICS.has(name.text)) wrongArguments(name);
  if (["Queue", "Replay", "LossyReplay", "Hostile"].includes(name.text)) {
    fail("wrong-kind", name.span, `'${name.text}' is a kind of channel, not a type`, {
      help: `write 'channel name: ${name.text}<...>'; a var can hold a Set, Seq or Bag`,
    });
  }
  unknownName(scope, name, {
    what: "generic type",
    candidates: [
      ...GENERICS.keys(),
      ...namesInScope(scope, (entity) => entity.kind === "type" && entity.generic !== undefined),
    ],
  });
}

/** Whether a term in an expression's place is a type, and so the set of its values. */
export function denotesType(scope: Scope, term: TermSyntax): boolean {
  if (term.kind === "tuple")
    return term.items.every((item) => item.kind === "range" || denotesType(scope, item));
  if (term.kind === "generic") return !genericDefAt(scope, term);
  if (term.kind === "optional") return true;
  const entity = entityAt(scope, { head: term, args: [] })?.entity;
  if (entity) return entity.kind === "type";
  return term.kind === "name" && PRIMITIVES.has(term.text) && !isInScope(scope, term.text);
}

export function domainOf(type: Type, span: Span): Expr {
  requireFinite(type, span);
  return allValues(type, span);
}

export function lowerParameters(
  scope: Scope,
  params: readonly Parameter[],
  validate?: (type: Type, span: Span) => void,
): Local[] {
  attempt(scope, () => requireDistinct(params.flatMap((param) => param.name ?? [])));
  // The earlier parameters are in scope only so that a bound that uses one gets a fitting error.
  let inner = scope;
  return params.map(({ name, type }) => {
    const local = { name: name?.text ?? "", type: typeOrBroken(inner, type, validate) };
    if (!scope.file.entities.has(local.name) && !scope.machine?.names.entities.has(local.name)) {
      inner = { ...inner, locals: inner.locals.set(local.name, local) };
    }
    return local;
  });
}

export function inferredVarType(type: Type, span: Span): Type {
  if (allPartsOf(type).some(({ kind }) => kind === "never" || kind === "seq" || kind === "bag")) {
    fail("needs-type", span, "this var needs a type", { help: "write 'var name: Type = value'" });
  }
  return type;
}

/**
 * Refuses a type with too many parts. A few lines can double a type again and again, and every later phase walks
 * types.
 */
export function limitSize({ checker }: Scope, type: Type, span: Span): Type {
  if (sizeOf(type, checker.typeSizes) > MAX_TYPE_PARTS)
    fail("too-large", span, `this type has more than ${MAX_TYPE_PARTS} parts`);
  return type;
}

function sizeOf(type: Type, known: WeakMap<Type, number>): number {
  const size = known.get(type) ?? typesInside(type).reduce((sum, part) => sum + sizeOf(part, known), 1);
  known.set(type, size);
  return size;
}
