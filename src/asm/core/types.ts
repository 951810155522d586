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
  readonly variants: readonly Variant<B>[];
}

export interface Variant<B> {
  readonly name: string;
  /** Only a record's fields have names; the others' are empty. */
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

/** The constructors of every term type, in the order of their tags. A key comes before what it protects. */
export const TERM_CONSTRUCTORS = [
  { name: "pair", arity: 2 },
  { name: "enc", arity: 2 },
  { name: "sign", arity: 2 },
  { name: "hash", arity: 1 },
  { name: "mac", arity: 2 },
  { name: "pk", arity: 1 },
  { name: "sk", arity: 1 },
] as const;

export const PAIR = 0;
/** The tag of a term type's first atom variant. */
export const FIRST_ATOM = TERM_CONSTRUCTORS.length;

/** The tag of a constructor that a model writes by name. */
export function constructorTag(name: string | undefined): number | undefined {
  const tag = TERM_CONSTRUCTORS.findIndex((constructor) => constructor.name === name);
  return tag > PAIR ? tag : undefined;
}

/**
 * A term type: the constructors, whose fields are the type itself, and then a variant with one field for each type
 * of atoms. Those types are finite, and hold no term.
 */
export function termOf<B>(
  name: string,
  id: number,
  atoms: readonly { readonly name: string; readonly type: TypeOf<B> }[],
): DataType<B> {
  const variants: Variant<B>[] = [];
  const type: DataType<B> = { kind: "data", form: "term", name, id, private: false, variants };
  for (const { name, arity } of TERM_CONSTRUCTORS)
    variants.push({ name, fields: Array.from({ length: arity }, () => ({ name: "", type })) });
  for (const atom of atoms) variants.push({ name: atom.name, fields: [{ name: "", type: atom.type }] });
  return type;
}

export function isTerm<B>(type: TypeOf<B> | undefined): type is DataType<B> & { readonly form: "term" } {
  return type?.kind === "data" && type.form === "term";
}

/** The types of a term type's atoms. A walk over types follows these, and so keeps out of the cycle. */
export function atomsOf<B>(term: DataType<B>): { name: string; type: TypeOf<B> }[] {
  return term.variants.slice(FIRST_ATOM).map(({ name, fields }) => ({ name, type: fields[0].type }));
}
