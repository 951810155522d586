import { NONE, SOME, type TypeOf } from "../../../asm/core/types.js";
import { exists, forall } from "../../smt/quantifiers.js";
import { all, and, any, eq, FALSE, implies, int, type SmtTerm, TRUE } from "../../smt/term.js";

/** A type whose bounds are terms: literals where the size pins them. */
export type SymType = TypeOf<SmtTerm>;

/** A symbolic value. Booleans, integers and symmetric values are terms. */
export type Sym = SmtTerm | DataSym | SetSym | SeqSym | BagSym | MapSym | typeof NEVER;

/** Stands where there is no value: after an error, or under a false guard. Every operation accepts it. */
export const NEVER = { kind: "never" } as const;

export interface DataSym {
  readonly kind: "data";
  readonly tag: SmtTerm;
  /** The fields for each tag that it may have. */
  readonly variants: readonly (readonly Sym[] | undefined)[];
}

/** One member for each assignment to `variables` that makes `guard` true. */
export interface SymMember {
  readonly variables: readonly SmtTerm[];
  readonly guard: SmtTerm;
  readonly value: Sym;
}

export interface SetSym {
  readonly kind: "set";
  has(value: Sym): SmtTerm;
  /** Its variables are new at each call. With `finite`, it avoids them even at the cost of a long list. */
  list(finite: boolean): readonly SymMember[];
  /** Whether no two entries of `list` are ever the same member. */
  readonly distinct: boolean;
  /** If known, a shape that every member lies within. */
  readonly element?: SymType;
  /** Its size, if that needs no counting. */
  readonly size?: SmtTerm;
}

/** A set with more possible members than this lists them by variables, unless it is asked for a finite list. */
export const SHORT_LIST = 256;
/** And with more than this, even then. */
export const FINITE_LIST = 4096;

export interface SeqSym {
  readonly kind: "seq";
  /** At most the number of `items`. Those past it mean nothing. */
  readonly length: SmtTerm;
  readonly items: readonly Sym[];
}

export interface BagSym {
  readonly kind: "bag";
  /** One for each copy, without variables. */
  readonly members: readonly SymMember[];
}

export interface MapSym {
  readonly kind: "map";
  readonly keys: SetSym;
  /** It means nothing for a key that is absent. */
  at(key: Sym): Sym;
}

/** `value` means nothing where `error` is true. */
export interface SymOutcome<T = Sym> {
  readonly value: T;
  readonly error: SmtTerm;
}

/**
 * What a list of members must be like: `any` may repeat them, `distinct` has each as often as the interpreter
 * meets it, and `ordered` also has its order, and no variables.
 */
export type ListingNeed = "any" | "distinct" | "ordered";

export function sure<T>(value: T): SymOutcome<T> {
  return { value, error: FALSE };
}

export function member(value: Sym, guard = TRUE): SymMember {
  return { variables: [], guard, value };
}

export function isFinite(members: readonly { readonly variables: readonly SmtTerm[] }[]): boolean {
  return members.every(({ variables }) => variables.length === 0);
}

/** The members that also pass a test. */
export function restrict(members: readonly SymMember[], test: (value: Sym) => SmtTerm): SymMember[] {
  return members.map((m) => ({ ...m, guard: and(m.guard, test(m.value)) })).filter((m) => m.guard !== FALSE);
}

type Guarded = Omit<SymMember, "value">;

export function forEvery<M extends Guarded>(members: readonly M[], test: (member: M) => SmtTerm): SmtTerm {
  return all(members.map((m) => forall(m.variables, implies(m.guard, test(m)))));
}

export function forSome<M extends Guarded>(members: readonly M[], test: (member: M) => SmtTerm): SmtTerm {
  return any(members.map((m) => exists(m.variables, and(m.guard, test(m)))));
}

export function boolOf(value: Sym): SmtTerm {
  return value.kind === "term" ? value : FALSE;
}

export function intOf(value: Sym): SmtTerm {
  return value.kind === "term" ? value : int(0);
}

export function construct(tag: number, fields: readonly Sym[]): DataSym {
  const variants = Array.from({ length: tag + 1 }, (_, i) => (i === tag ? fields : undefined));
  return { kind: "data", tag: int(tag), variants };
}

export const NONE_VALUE = construct(NONE, []);

export function some(content: Sym): DataSym {
  return construct(SOME, [content]);
}

export function hasTag(value: Sym, tag: number): SmtTerm {
  return value.kind === "data" && value.variants[tag] ? eq(value.tag, int(tag)) : FALSE;
}

export function fieldOf(value: Sym, tag: number, index: number): Sym {
  return (value.kind === "data" && value.variants[tag]?.[index]) || NEVER;
}

/** Of a record or tuple. */
export function withField(record: Sym, index: number, field: Sym): Sym {
  const fields = record.kind === "data" ? record.variants[0] : undefined;
  return fields ? construct(0, fields.with(index, field)) : NEVER;
}

export const EMPTY_SET: SetSym = { kind: "set", has: () => FALSE, list: () => [], distinct: true };

export function asSet(value: Sym): SetSym {
  return value.kind === "set" ? value : EMPTY_SET;
}

export function asSeq(value: Sym): SeqSym {
  return value.kind === "seq" ? value : listOf([]);
}

export function listOf(items: readonly Sym[]): SeqSym {
  return { kind: "seq", length: int(items.length), items };
}

/** A set whose list is worked out once, unless it has variables. */
export function lazySet(parts: Omit<SetSym, "kind">): SetSym {
  let known: readonly SymMember[] | undefined;
  const list = (finite: boolean): readonly SymMember[] => {
    const members = known ?? parts.list(finite);
    if (isFinite(members)) known = members;
    return members;
  };
  const answers = new Map<string, SmtTerm>();
  const has = (value: Sym): SmtTerm => {
    const key = keyOf(value);
    const answer = answers.get(key) ?? parts.has(value);
    answers.set(key, answer);
    return answer;
  };
  return { ...parts, kind: "set", has, list };
}

const keys = new WeakMap<Sym, string>();
let nextKey = 0;

/** Values with one key are equal. */
export function keyOf(value: Sym): string {
  if (value.kind === "term") return String(value.id);
  let key = keys.get(value);
  if (key !== undefined) return key;
  if (value.kind === "data")
    key = `(${value.tag.id} ${value.variants.map((v) => v?.map(keyOf).join()).join(";")})`;
  else if (value.kind === "seq") key = `[${value.length.id} ${value.items.map(keyOf).join()}]`;
  else key = `#${nextKey++}`;
  keys.set(value, key);
  return key;
}

/** Joins the entries that have the same value. */
export function compact(members: readonly SymMember[]): SymMember[] {
  const groups = new Map<string | SymMember, SymMember[]>();
  for (const m of members) {
    if (m.guard === FALSE) continue;
    const key = m.variables.length > 0 ? m : keyOf(m.value);
    const group = groups.get(key);
    if (group) group.push(m);
    else groups.set(key, [m]);
  }
  return [...groups.values()].map((group) => ({ ...group[0], guard: any(group.map((m) => m.guard)) }));
}
