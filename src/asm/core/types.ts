import type { Algebra, Constructor } from "../../attacker/algebra.js";
import type { Width } from "./bits.js";

/**
 * Types, over bounds `B`: expressions in a `Type`, numbers in a `GroundType`.
 *
 * Bounds (a range's ends, a capacity) say what a location may store and what a domain enumerates. They do not
 * constrain an expression: `Details { ...pd, toNo: 99 }` is a value like any other until it is stored, and so
 * is an argument of a def or proc. Two types that differ only in bounds are interchangeable.
 */
export type TypeOf<B> =
  | { readonly kind: "bool" }
  /**
   * Without a range this is `Int`: 32 bits when stored, and not enumerable. `width` marks a machine integer. The front
   * end puts in its casts, and leaves to the back ends only the total of `add`s and `remove`s, which wraps.
   */
  | { readonly kind: "int"; readonly range?: { readonly low: B; readonly high: B }; readonly width?: Width }
  | {
      readonly kind: "symmetric";
      readonly name: string;
      readonly id: number;
      readonly size: B;
      readonly private: boolean;
      /** Declared `fresh`: its values are handed out in order, so the unused ones are never permuted. */
      readonly supply?: boolean;
      /** The last value of this supply is never handed out, but kept for an attacker. `size` counts it too. */
      readonly spare?: boolean;
    }
  | DataType<B>
  | { readonly kind: "set"; readonly element: TypeOf<B> }
  /** Without a capacity it cannot be enumerated. */
  | { readonly kind: "seq" | "bag"; readonly element: TypeOf<B>; readonly capacity?: B }
  /** `element` is the tuple (key, value): a map is a set of such entries with distinct keys. */
  | { readonly kind: "map"; readonly element: DataType<B> }
  /** Has no value: the element of `{}` or `[]`, or the content of `none`, where nothing says more. It fits any type. */
  | { readonly kind: "never" };

/**
 * A sum of products. No type contains itself, except that a term type is the type of its constructors' fields.
 *
 * | form   | variants                   | two are the same type when   |
 * | ------ | -------------------------- | ---------------------------- |
 * | union  | as declared                | `id` is the same             |
 * | record | one                        | the fields are, in order     |
 * | tuple  | one                        | the fields are               |
 * | option | `none`, `some(value)`      | the contents are             |
 * | enc    | `enc(key, content)`        | the keys and contents are    |
 * | term   | see `termOf`               | `id` is the same             |
 */
export interface DataType<B> {
  readonly kind: "data";
  readonly form: "union" | "record" | "tuple" | "option" | "enc" | "term";
  /** The declared name of a union, record or term type; otherwise empty. */
  readonly name: string;
  /** Tells apart the unions, term types and symmetric types of one model; 0 for the other forms. */
  readonly id: number;
  /** Only a union can be private. */
  readonly private: boolean;
  /** The names of the union's variants are integers, which results show as numbers. */
  readonly numerals?: boolean;
  /** Only a term type has one. */
  readonly algebra?: Algebra;
  readonly variants: readonly Variant<B>[];
}

export type TermType<B> = DataType<B> & { readonly form: "term"; readonly algebra: Algebra };

export interface Variant<B> {
  readonly name: string;
  /** Its one field is the number of the run that made the value, or of the attacker's own value. */
  readonly numbered?: true;
  /** A record's fields have distinct names, and a union's may. The other names are empty. */
  readonly fields: readonly { readonly name: string; readonly type: TypeOf<B> }[];
}

/** A type with the parameters folded in. */
export type GroundType = TypeOf<number>;

export const BOOL = { kind: "bool" } as const;
export const INT = { kind: "int" } as const;
export const NEVER = { kind: "never" } as const;

/** The tags of an option. */
export const NONE = 0;
export const SOME = 1;

function structural<B>(form: DataType<B>["form"], variants: [string, readonly TypeOf<B>[]][]): DataType<B> {
  return {
    kind: "data",
    form,
    name: "",
    id: 0,
    private: false,
    variants: variants.map(([name, types]) => ({ name, fields: types.map((type) => ({ name: "", type })) })),
  };
}

export function tupleOf<B>(fields: readonly TypeOf<B>[]): DataType<B> {
  return structural("tuple", [["", fields]]);
}

/** `none` is what the model's language calls the absence of a value. */
export function optionOf<B>(content: TypeOf<B>, none = "none"): DataType<B> {
  return structural("option", [
    [none, []],
    ["some", [content]],
  ]);
}

export function encOf<B>(key: TypeOf<B>, content: TypeOf<B>): DataType<B> {
  return structural("enc", [["enc", [key, content]]]);
}

/** The tag of a pair, in every term type. */
export const PAIR = 0;

/**
 * A term type: the constructors, whose fields are the type itself, and then a variant with one field for each type
 * of atoms. Those types are finite, and hold no term. A constructor whose name is taken gets primes, since results
 * and saved traces tell constructors apart by name.
 */
export function termOf<B>(
  { name, id, algebra }: Pick<TermType<unknown>, "name" | "id" | "algebra">,
  atoms: readonly { readonly name: string; readonly type: TypeOf<B> }[],
): TermType<B> {
  const variants: Variant<B>[] = [];
  const type: TermType<B> = { kind: "data", form: "term", name, id, private: false, algebra, variants };
  const taken = new Set<string>();
  for (const fn of algebra.constructors) {
    let { name } = fn;
    while (taken.has(name)) name += "'";
    taken.add(name);
    variants.push({ name, fields: Array.from({ length: fn.arity }, () => ({ name: "", type })) });
  }
  for (const atom of atoms) variants.push({ name: atom.name, fields: [{ name: "", type: atom.type }] });
  return type;
}

export function isTerm<B>(type: TypeOf<B> | undefined): type is TermType<B> {
  return type?.kind === "data" && type.form === "term";
}

/** The tag of a term type's first atom variant. */
export function firstAtomOf<B>(term: DataType<B>): number {
  return term.algebra?.constructors.length ?? 0;
}

/** The constructor that has this tag. It is undefined for an atom, and for a type that is not one of terms. */
export function constructorAt<B>(type: TypeOf<B>, tag: number): Constructor | undefined {
  return type.kind === "data" ? type.algebra?.constructors[tag] : undefined;
}

/** The tag of a constructor in a term type, or -1 if the type lacks it. */
export function constructorTag<B>(term: DataType<B>, fn: Constructor): number {
  return term.algebra?.constructors.indexOf(fn) ?? -1;
}

/** The types of a term type's atoms. A walk over types follows these, and so keeps out of the cycle. */
export function atomsOf<B>(term: DataType<B>): { name: string; type: TypeOf<B> }[] {
  return term.variants.slice(firstAtomOf(term)).map(({ name, fields }) => ({ name, type: fields[0].type }));
}

/** The types, and all those inside them. */
export function typesWithin<B>(roots: readonly TypeOf<B>[]): Set<TypeOf<B>> {
  const types = new Set(roots);
  for (const type of types) {
    if ("element" in type) types.add(type.element);
    if (type.kind === "data")
      for (const field of type.variants.flatMap(({ fields }) => fields)) types.add(field.type);
  }
  return types;
}
