/** Symbolic values: the values of a model, built from SMT terms. */
import { NONE, SOME, type TypeOf } from "../../../asm/core/types.js";
import { cached } from "../../cached.js";
import { exists, forall } from "../../smt/quantifiers.js";
import { all, and, any, eq, FALSE, implies, int, type SmtTerm, TRUE } from "../../smt/term.js";

/** A type whose bounds are terms. A bound is a literal unless it depends on an open param. */
export type SymType = TypeOf<SmtTerm>;

/** A symbolic value. Booleans, integers and symmetric values are terms. */
export type SymValue = SmtTerm | SymData | SymSet | SymSeq | SymBag | SymMap | typeof NEVER;

/** Stands where there is no value: after an error, or under a false guard. Every operation accepts it. */
export const NEVER = { kind: "never" } as const;

export interface SymData {
  readonly kind: "data";
  readonly tag: SmtTerm;
  /** The fields of each variant, by tag. A variant that the value cannot be has no entry. */
  readonly variants: readonly (readonly SymValue[] | undefined)[];
}

/**
 * An entry in the list of a collection's members. It stands for one member for each assignment to `variables` that
 * makes `guard` true.
 */
export interface SymMember {
  readonly variables: readonly SmtTerm[];
  readonly guard: SmtTerm;
  readonly value: SymValue;
}

export interface SymSet {
  readonly kind: "set";
  has(value: SymValue): SmtTerm;
  /**
   * Lists the members, with new variables at each call. With `explicit`, it avoids variables even at the cost of a long
   * list.
   */
  list(explicit: boolean): readonly SymMember[];
  /** Whether no two entries of `list` are ever the same member. */
  readonly distinct: boolean;
  /** A type that every member lies within, if one is known. */
  readonly element?: SymType;
  /** The set's size, if that is known without counting. */
  readonly size?: SmtTerm;
  /** Present if the members are all the subsets of `base`, whose own members lie `within` a type without variables. */
  readonly subsetsOf?: { readonly base: SymSet; readonly within: SymType };
}

/** A set with more possible members than this is listed with variables, unless an explicit list is asked for. */
export const MAX_SHORT_LIST = 256;
/** A set with more possible members than this is always listed with variables. */
export const MAX_EXPLICIT_LIST = 4096;

export type SymSeq = ListedSeq | OpenSeq;

export interface ListedSeq {
  readonly kind: "seq";
  /** The length is at most the number of `items`. The items beyond it mean nothing. */
  readonly length: SmtTerm;
  readonly items: readonly SymValue[];
}

/** A sequence whose length has no small bound. */
export interface OpenSeq {
  readonly kind: "seq";
  readonly length: SmtTerm;
  readonly items?: undefined;
  /** The result means nothing if the index is out of range. */
  at(index: SmtTerm): SymValue;
  /**
   * The same items as entries, in order. Each call gives new variables. A slice or a concatenation keeps the variables
   * of its operands, so that a quantifier or a sum over it has the same terms as one over them.
   */
  readonly segments: readonly (() => SymItem)[];
}

/** An entry in the list of a sequence's members, with their positions. */
export interface SymItem extends SymMember {
  readonly index: SmtTerm;
}

export type SymBag = ListedBag | OpenBag;

export interface ListedBag {
  readonly kind: "bag";
  /** One entry for each copy, without variables. */
  readonly members: readonly SymMember[];
}

/** A bag whose size has no small bound. */
export interface OpenBag {
  readonly kind: "bag";
  readonly members?: undefined;
  /** How often the bag holds a value. It is never negative. */
  copiesOf(value: SymValue): SmtTerm;
  /** The values of which there is a copy. */
  readonly support: SymSet;
  /** Lists each copy once, with new variables at each call. */
  list(): readonly SymMember[];
  size(): SmtTerm;
}

export interface SymMap {
  readonly kind: "map";
  readonly keys: SymSet;
  /** The value for a key. The result means nothing if the key is absent. */
  at(key: SymValue): SymValue;
}

/** `value` means nothing where `error` is true. */
export interface SymOutcome<T = SymValue> {
  readonly value: T;
  readonly error: SmtTerm;
}

/**
 * What a caller needs of a list of members. `any` may repeat members. `distinct` has each as often as the interpreter
 * meets it. `counted` is like `distinct`, and no two assignments to an entry's variables are one member either.
 * `ordered` also has the interpreter's order, and no variables.
 */
export type ListingKind = "any" | "distinct" | "counted" | "ordered";

export function errorFree<T>(value: T): SymOutcome<T> {
  return { value, error: FALSE };
}

export function member(value: SymValue, guard = TRUE): SymMember {
  return { variables: [], guard, value };
}

/** Whether the entries have no variables, so that each stands for at most one member. */
export function isExplicit(members: readonly { readonly variables: readonly SmtTerm[] }[]): boolean {
  return members.every(({ variables }) => variables.length === 0);
}

/** The members that also pass a test. */
export function restrict(members: readonly SymMember[], test: (value: SymValue) => SmtTerm): SymMember[] {
  return members.map((m) => ({ ...m, guard: and(m.guard, test(m.value)) })).filter((m) => m.guard !== FALSE);
}

type Guarded = Omit<SymMember, "value">;

export function forEvery<M extends Guarded>(members: readonly M[], test: (member: M) => SmtTerm): SmtTerm {
  return all(members.map((m) => forall(m.variables, implies(m.guard, test(m)))));
}

export function forSome<M extends Guarded>(members: readonly M[], test: (member: M) => SmtTerm): SmtTerm {
  return any(members.map((m) => exists(m.variables, and(m.guard, test(m)))));
}

export function boolOf(value: SymValue): SmtTerm {
  return value.kind === "term" ? value : FALSE;
}

export function intOf(value: SymValue): SmtTerm {
  return value.kind === "term" ? value : int(0);
}

export function construct(tag: number, fields: readonly SymValue[]): SymData {
  const variants = Array.from({ length: tag + 1 }, (_, i) => (i === tag ? fields : undefined));
  return { kind: "data", tag: int(tag), variants };
}

export const NONE_VALUE = construct(NONE, []);

export function some(content: SymValue): SymData {
  return construct(SOME, [content]);
}

export function hasTag(value: SymValue, tag: number): SmtTerm {
  return value.kind === "data" && value.variants[tag] ? eq(value.tag, int(tag)) : FALSE;
}

export function fieldOf(value: SymValue, tag: number, index: number): SymValue {
  return (value.kind === "data" && value.variants[tag]?.[index]) || NEVER;
}

/** The record or tuple with one field replaced. */
export function withField(record: SymValue, index: number, field: SymValue): SymValue {
  const fields = record.kind === "data" ? record.variants[0] : undefined;
  return fields ? construct(0, fields.with(index, field)) : NEVER;
}

const EMPTY_SET: SymSet = { kind: "set", has: () => FALSE, list: () => [], distinct: true };

export function asSet(value: SymValue): SymSet {
  return value.kind === "set" ? value : EMPTY_SET;
}

export function asSeq(value: SymValue): SymSeq {
  return value.kind === "seq" ? value : listOf([]);
}

export function listOf(items: readonly SymValue[]): ListedSeq {
  return { kind: "seq", length: int(items.length), items };
}

/** A set that caches its membership tests, and its list too unless that has variables. */
export function lazySet(parts: Omit<SymSet, "kind">): SymSet {
  let known: readonly SymMember[] | undefined;
  const list = (explicit: boolean): readonly SymMember[] => {
    const members = known ?? parts.list(explicit);
    if (isExplicit(members)) known = members;
    return members;
  };
  const answers = new Map<string, SmtTerm>();
  const has = (value: SymValue): SmtTerm => cached(answers, keyOf(value), () => parts.has(value));
  return { ...parts, kind: "set", has, list };
}

const keys = new WeakMap<SymValue, string>();
let nextKey = 0;

/** A cache key. Values with the same key are equal, but equal values may have different keys. */
export function keyOf(value: SymValue): string {
  if (value.kind === "term") return String(value.id);
  return cached(keys, value, () => {
    if (value.kind === "data")
      return `(${value.tag.id} ${value.variants.map((v) => v?.map(keyOf).join()).join(";")})`;
    return value.kind === "seq" && value.items
      ? `[${value.length.id} ${value.items.map(keyOf).join()}]`
      : `#${nextKey++}`;
  });
}

/** Merges the entries that have the same key, and drops those whose guard is false. */
export function compact(members: readonly SymMember[]): SymMember[] {
  const groups = new Map<string | SymMember, SymMember[]>();
  for (const m of members) {
    if (m.guard === FALSE) continue;
    const key = m.variables.length > 0 ? m : keyOf(m.value);
    cached(groups, key, () => []).push(m);
  }
  return [...groups.values()].map((group) => ({ ...group[0], guard: any(group.map((m) => m.guard)) }));
}
