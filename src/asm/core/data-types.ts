/** Questions about the structure of types. */

import type { Width } from "./bits.js";
import type { Expr, Type } from "./expr.js";
import { textOf } from "./source.js";
import { atomsOf, type DataType, isTerm, SOME } from "./types.js";

export type DataTypeUse = DataType<Expr>;

/** The type itself, if it is a data type of this form. */
export function asForm(type: Type | undefined, form: DataTypeUse["form"]): DataTypeUse | undefined {
  return type?.kind === "data" && type.form === form ? type : undefined;
}

export function fieldTypes(type: DataTypeUse, tag = 0): Type[] {
  return type.variants[tag].fields.map((field) => field.type);
}

/** What an option holds; undefined for other types. */
export function contentOf(type: Type | undefined): Type | undefined {
  return asForm(type, "option")?.variants[SOME].fields[0].type;
}

export type Collection = Extract<Type, { element: unknown }>;

export function isCollection(type: Type | undefined): type is Collection {
  return type !== undefined && "element" in type;
}

export function isEnum(type: Type): boolean {
  return asForm(type, "union") !== undefined && typesInside(type).length === 0;
}

/** The type inside any options. A literal needs only this type, since it is lifted into the options. */
export function withoutOptions(type: Type | undefined): Type | undefined {
  const content = contentOf(type);
  return content ? withoutOptions(content) : type;
}

const typesInUnions = new WeakMap<Type, readonly Type[]>();

/** The types directly inside a type, other than itself. */
export function typesInside(type: Type): readonly Type[] {
  if (isTerm(type)) return atomsOf(type).map((atom) => atom.type);
  if (type.kind !== "data") return isCollection(type) ? [type.element] : [];
  const inside = typesInUnions.get(type) ?? type.variants.flatMap((_, tag) => fieldTypes(type, tag));
  // A union may have thousands of variants, and each use of one asks about them all.
  if (type.form === "union") typesInUnions.set(type, inside);
  return inside;
}

const tagsByName = new WeakMap<object, { readonly tags: Map<string, number>; indexed: number }>();

/** The tag of the first variant with this name. AsmetaL's strings gain variants, so each call indexes any new ones. */
export function tagNamed({ variants }: DataTypeUse, name: string): number | undefined {
  const known = tagsByName.get(variants) ?? { tags: new Map<string, number>(), indexed: 0 };
  tagsByName.set(variants, known);
  for (; known.indexed < variants.length; known.indexed++) {
    const text = variants[known.indexed].name;
    if (!known.tags.has(text)) known.tags.set(text, known.indexed);
  }
  return known.tags.get(name);
}

/** A type and all those inside it, outermost first. */
export function allPartsOf(type: Type): Type[] {
  const found = new Set([type]);
  for (const outer of found) for (const part of typesInside(outer)) found.add(part);
  return [...found];
}

const termHolders = new WeakMap<Type, boolean>();

export function holdsTerm(type: Type): boolean {
  const holds = termHolders.get(type) ?? allPartsOf(type).some((part) => asForm(part, "term"));
  termHolders.set(type, holds);
  return holds;
}

/** The ends of a range, or a capacity. */
export function boundsOf(type: Type): Expr[] {
  if (type.kind === "int") return type.range ? [type.range.low, type.range.high] : [];
  return "capacity" in type && type.capacity ? [type.capacity] : [];
}

export function isInt(type: Type): boolean {
  return type.kind === "int" && type.range === undefined;
}

export function isEnumerable(type: Type): boolean {
  return !allPartsOf(type).some((part) => isInt(part) || isTerm(part));
}

/** Undefined unless it is a machine integer. */
export function widthOf(type: Type): Width | undefined {
  return type.kind === "int" ? type.width : undefined;
}

/** Whether the two agree at the top, so that only their parts can differ. */
export function sameShape(a: Type, b: Type): boolean {
  if (a.kind === "symmetric") return b.kind === "symmetric" && a.id === b.id;
  if (a.kind !== "data" || b.kind !== "data") return a.kind === b.kind;
  const [ours, theirs] = [a.variants[0].fields, b.variants[0].fields];
  return (
    a.form === b.form &&
    a.id === b.id &&
    ours.length === theirs.length &&
    (a.form !== "record" || ours.every((field, i) => field.name === theirs[i].name))
  );
}

/** Whether a value of type `actual` may stand, as it is, for one of type `expected`. Bounds play no part. */
export function conforms(actual: Type, expected: Type): boolean {
  if (actual === expected || actual.kind === "never") return true;
  if (!sameShape(actual, expected)) return false;
  const wanted = typesInside(expected);
  return typesInside(actual).every((part, i) => conforms(part, wanted[i]));
}

/** A type as messages show it: without its bounds, which never cause a mismatch. */
export function showType(type: Type): string {
  return show(type, () => []);
}

/** A type with its bounds as they are written. */
export function showBoundedType(type: Type): string {
  return show(type, (part) => boundsOf(part).map(({ span }) => textOf(span)));
}

function show(type: Type, boundsIn: (type: Type) => string[]): string {
  const inner = (part: Type): string => show(part, boundsIn);
  switch (type.kind) {
    case "bool":
      return "Bool";
    case "int":
      return (
        type.width?.replace(/u?i/, (start) => start.toUpperCase()) ?? (boundsIn(type).join("..") || "Int")
      );
    case "never":
      return "_";
    case "symmetric":
      return type.name;
    case "set":
      return `Set<${inner(type.element)}>`;
    case "seq":
      return `Seq<${[inner(type.element), ...boundsIn(type)].join(", ")}>`;
    case "bag":
      return `Bag<${[inner(type.element), ...boundsIn(type)].join(", ")}>`;
    case "map":
      return `Map<${fieldTypes(type.element).map(inner).join(", ")}>`;
    case "data":
      return type.name || showStructure(type, typesInside(type).map(inner));
  }
}

function showStructure(type: DataTypeUse, parts: readonly string[]): string {
  if (type.form === "option") return `${parts[0]}?`;
  if (type.form === "enc") return `Enc<${parts.join(", ")}>`;
  if (type.form === "tuple") return `(${parts.join(", ")})`;
  return `{ ${type.variants[0].fields.map((field, i) => `${field.name}: ${parts[i]}`).join(", ")} }`;
}
