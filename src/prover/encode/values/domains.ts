import type { GroundType } from "../../../asm/core/types.js";
import type { Data, Value } from "../../../asm/core/value.js";
import { cardinality, itemsOf, valuesOf as enumerate } from "../../../asm/semantics/domain.js";
import {
  add,
  between,
  bool,
  BOOL_SORT,
  int,
  INT_SORT,
  type SmtInterval,
  ite,
  le,
  numberOf,
  type SmtSort,
  sub,
  type SmtTerm,
  variable,
} from "../../smt/term.js";
import { bagOf, mapFrom, setOf } from "./collections.js";
import { equal } from "./compare.js";
import { firstOf } from "./merge.js";
import {
  capacityOf,
  endsOf,
  intervalOf,
  isValueOf,
  keyAndContentOf,
  refuseTerms,
  sortOf,
  fits,
} from "./shapes.js";
import {
  construct,
  type DataSym,
  FINITE_LIST,
  lazySet,
  listOf,
  type SymMember,
  member,
  type ListingNeed,
  NEVER,
  type SetSym,
  type SymType,
  SHORT_LIST,
  type Sym,
} from "./sym.js";
import { membersOf } from "./members.js";
import { MAX_MEMBERS, refuse, requireAtMost } from "./untranslatable.js";

/** The shape with numbers for its bounds, if they are all pinned. */
export function pinnedType(shape: SymType): GroundType | undefined {
  switch (shape.kind) {
    case "bool":
    case "never":
      return shape;
    case "int": {
      if (shape.range === undefined) return { kind: "int" };
      const [low, high] = [shape.range.low, shape.range.high].map(numberOf);
      return low === undefined || high === undefined ? undefined : { kind: "int", range: { low, high } };
    }
    case "symmetric": {
      const size = numberOf(shape.size);
      return size === undefined ? undefined : { ...shape, size };
    }
    case "data": {
      refuseTerms(shape);
      const variants = [];
      for (const { name, fields } of shape.variants) {
        const types = fields.map((field) => pinnedType(field.type));
        if (!types.every((type) => type !== undefined)) return undefined;
        variants.push({ name, fields: types.map((type, i) => ({ name: fields[i].name, type })) });
      }
      return { ...shape, variants };
    }
    default: {
      const element = pinnedType(shape.element);
      const bound = "capacity" in shape ? shape.capacity : undefined;
      if (element === undefined || (bound && bound.op !== "literal")) return undefined;
      return { kind: shape.kind, element, ...(bound && { capacity: numberOf(bound) }) } as GroundType;
    }
  }
}

/** A value of the interpreter's as a symbolic one. */
export function lift(value: Value, shape: SymType): Sym {
  if (shape.kind === "symmetric" && sortOf(shape) !== INT_SORT)
    refuse("one value of a symmetric type of unknown size");
  if (typeof value !== "object") return typeof value === "boolean" ? bool(value) : int(value);
  refuseTerms(shape);
  if (shape.kind === "data") {
    const { tag, fields } = value as Data;
    return construct(
      tag,
      fields.map((field, i) => lift(field, shape.variants[tag].fields[i].type)),
    );
  }
  if (!("element" in shape)) return NEVER;
  requireAtMost(MAX_MEMBERS, itemsOf(value).size);
  const items = itemsOf(value)
    .toArray()
    .map((item) => lift(item, shape.element));
  const members = items.map((item) => member(item));
  if (shape.kind === "seq") return listOf(items);
  if (shape.kind === "map") return mapFrom(() => members).value;
  return shape.kind === "bag" ? bagOf(members) : { ...setOf(members), distinct: true };
}

const listed = new WeakMap<SymType, readonly Sym[]>();

/** Every value of a pinned shape that has at most `limit`, in value order. */
export function everyValue(shape: SymType, limit = FINITE_LIST): readonly Sym[] | undefined {
  let values = listed.get(shape);
  if (values === undefined) {
    const type = pinnedType(shape);
    if (type === undefined || cardinality(type) > limit) return undefined;
    listed.set(shape, (values = Array.from(enumerate(type), (value) => lift(value, shape))));
  }
  return values.length <= limit ? values : undefined;
}

/** The same, where nothing else will do. */
export function requireEveryValue(shape: SymType): readonly Sym[] {
  return (
    everyValue(shape) ?? refuse("a collection over a large or unbounded type, inside a set or as an argument")
  );
}

/** The set of all values of a shape. */
export function domainOf(shape: SymType): SetSym {
  const list = (finite: boolean): readonly SymMember[] => {
    const limit = finite ? FINITE_LIST : SHORT_LIST;
    const values = everyValue(shape, limit);
    if (values) return values.map((value) => member(value));
    if (shape.kind === "data")
      return shape.variants.flatMap(({ fields }, tag) => {
        const variant = { ...shape, variants: [{ name: "", fields }] };
        const entries = everyValue(variant, limit)?.map((value) => member(value)) ?? [arbitrary(variant)];
        return entries.map((m) => ({ ...m, value: construct(tag, (m.value as DataSym).variants[0] ?? []) }));
      });
    if (shape.kind !== "int" || shape.range === undefined) return [arbitrary(shape)];
    const { low, high } = shape.range;
    if (!(high.high - low.low < limit)) return [arbitrary(shape)];
    const candidates = Array.from({ length: Math.max(0, high.high - low.low + 1) }, (_, i) =>
      int(low.low + i),
    );
    return candidates.map((value) => member(value, between(low, value, high)));
  };
  const ends = shape.kind === "int" ? endsOf(shape) : undefined;
  const size =
    shape.kind === "symmetric"
      ? shape.size
      : ends && ite(le(ends.low, ends.high), add(sub(ends.high, ends.low), int(1)), int(0));
  return lazySet({ has: (value) => fits(value, shape), list, distinct: true, element: shape, size });
}

export function valuesOf(shape: SymType, need: ListingNeed = "any"): readonly SymMember[] {
  return membersOf(domainOf(shape), need);
}

/** Any value of a shape, made of variables alone. */
export function arbitrary(shape: SymType): SymMember {
  const variables: SmtTerm[] = [];
  const unknown = (sort: SmtSort, interval?: SmtInterval): SmtTerm => {
    requireAtMost(MAX_MEMBERS, variables.push(variable(sort, interval)));
    return variables[variables.length - 1];
  };
  const subset = (element: SymType): SetSym => ({
    ...setOf(requireEveryValue(element).map((value) => member(value, unknown(BOOL_SORT)))),
    distinct: true,
    element,
  });
  const build = (part: SymType): Sym => {
    refuseTerms(part);
    switch (part.kind) {
      case "never":
        return NEVER;
      case "bool":
      case "int":
      case "symmetric":
        return unknown(sortOf(part), intervalOf(part));
      case "data": {
        const last = part.variants.length - 1;
        const tag = last === 0 ? int(0) : unknown(INT_SORT, { low: 0, high: last });
        return {
          kind: "data",
          tag,
          variants: part.variants.map(({ fields }) => fields.map((field) => build(field.type))),
        };
      }
      case "set":
        return subset(part.element);
      case "seq": {
        const items = Array.from({ length: capacityOf(part) }, () => build(part.element));
        return { kind: "seq", length: unknown(INT_SORT, { low: 0, high: items.length }), items };
      }
      case "bag":
        return bagOf(
          Array.from({ length: capacityOf(part) }, () => member(build(part.element), unknown(BOOL_SORT))),
        );
      case "map": {
        const [key, content] = keyAndContentOf(part);
        const entries = requireEveryValue(key).map((value) => ({ key: value, content: build(content) }));
        const at = (wanted: Sym): Sym =>
          firstOf(entries.map((entry) => member(entry.content, equal(entry.key, wanted))));
        return { kind: "map", keys: subset(key), at };
      }
    }
  };
  const value = build(shape);
  return { variables, guard: isValueOf(value, shape), value };
}
