/** The values of a type as a symbolic set: listed one by one if they are few, and as quantified variables if not. */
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
  ite,
  le,
  numberOf,
  type SmtInterval,
  type SmtSort,
  type SmtTerm,
  sub,
  variable,
} from "../../smt/term.js";
import { MAX_MEMBERS, refuse, requireAtMost } from "../untranslatable.js";
import { bagOf } from "./bags.js";
import { mapFrom, setOf } from "./collections.js";
import { equal } from "./compare.js";
import { contentOf, handleSortOf } from "./handles.js";
import { membersOf } from "./members.js";
import { firstOf } from "./merge.js";
import { possibleTags, unfolded } from "./terms.js";
import {
  capacityOf,
  fits,
  intervalOf,
  isValueOf,
  keyAndContentOf,
  rangeOf,
  refuseTerms,
  sortOf,
} from "./types.js";
import {
  construct,
  lazySet,
  listOf,
  MAX_EXPLICIT_LIST,
  MAX_SHORT_LIST,
  member,
  NEVER,
  type SymData,
  type SymMember,
  type SymSet,
  type SymType,
  type SymValue,
} from "./value.js";

/** The ground type, if no bound depends on an open param. */
function groundTypeOf(type: SymType): GroundType | undefined {
  switch (type.kind) {
    case "bool":
    case "never":
      return type;
    case "int": {
      if (type.range === undefined) return { kind: "int" };
      const [low, high] = [type.range.low, type.range.high].map(numberOf);
      return low === undefined || high === undefined ? undefined : { kind: "int", range: { low, high } };
    }
    case "symmetric": {
      const size = numberOf(type.size);
      return size === undefined ? undefined : { ...type, size };
    }
    case "data": {
      refuseTerms(type);
      const variants = [];
      for (const { name, fields } of type.variants) {
        const types = fields.map((field) => groundTypeOf(field.type));
        if (!types.every((one) => one !== undefined)) return undefined;
        variants.push({ name, fields: types.map((one, i) => ({ name: fields[i].name, type: one })) });
      }
      return { ...type, variants };
    }
    default: {
      const element = groundTypeOf(type.element);
      const bound = "capacity" in type ? type.capacity : undefined;
      if (element === undefined || (bound && bound.op !== "literal")) return undefined;
      return { kind: type.kind, element, ...(bound && { capacity: numberOf(bound) }) } as GroundType;
    }
  }
}

/** Turns an interpreter's value into a symbolic one. */
export function lift(value: Value, whole: SymType): SymValue {
  const type = unfolded(whole);
  if (type.kind === "symmetric" && sortOf(type) !== INT_SORT)
    refuse("one value of a symmetric type of unknown size");
  if (typeof value !== "object") return typeof value === "boolean" ? bool(value) : int(value);
  if (type.kind === "data") {
    const { tag, fields } = value as Data;
    return construct(
      tag,
      fields.map((field, i) => lift(field, type.variants[tag].fields[i].type)),
    );
  }
  if (!("element" in type)) return NEVER;
  requireAtMost(MAX_MEMBERS, itemsOf(value).size);
  const items = itemsOf(value)
    .toArray()
    .map((item) => lift(item, type.element));
  const members = items.map((item) => member(item));
  if (type.kind === "seq") return listOf(items);
  if (type.kind === "map") return mapFrom(() => members).value;
  return type.kind === "bag" ? bagOf(members) : { ...setOf(members), distinct: true };
}

const listed = new WeakMap<SymType, readonly SymValue[]>();

/** Every value of the type in value order, if the type is ground and has at most `limit` values. */
export function everyValue(type: SymType, limit = MAX_EXPLICIT_LIST): readonly SymValue[] | undefined {
  let values = listed.get(type);
  if (values === undefined) {
    const ground = groundTypeOf(type);
    if (ground === undefined || cardinality(ground) > limit) return undefined;
    listed.set(type, (values = Array.from(enumerate(ground), (value) => lift(value, type))));
  }
  return values.length <= limit ? values : undefined;
}

/** The set of all values of a type. */
export function domainOf(type: SymType): SymSet {
  const list = (explicit: boolean): readonly SymMember[] => {
    const limit = explicit ? MAX_EXPLICIT_LIST : MAX_SHORT_LIST;
    const values = everyValue(type, limit);
    if (values) return values.map((value) => member(value));
    if (type.kind === "data")
      return possibleTags(type).flatMap((tag) => {
        const variant = { ...type, variants: [type.variants[tag]] };
        const entries = everyValue(variant, limit)?.map((value) => member(value)) ?? [
          quantifiedValue(variant),
        ];
        return entries.map((m) => ({ ...m, value: construct(tag, (m.value as SymData).variants[0] ?? []) }));
      });
    if (type.kind !== "int" || type.range === undefined) return [quantifiedValue(type)];
    const { low, high } = type.range;
    if (!(high.high - low.low < limit)) return [quantifiedValue(type)];
    const candidates = Array.from({ length: Math.max(0, high.high - low.low + 1) }, (_, i) =>
      int(low.low + i),
    );
    return candidates.map((value) => member(value, between(low, value, high)));
  };
  const range = type.kind === "int" ? rangeOf(type) : undefined;
  const size =
    type.kind === "symmetric"
      ? type.size
      : range && ite(le(range.low, range.high), add(sub(range.high, range.low), int(1)), int(0));
  return lazySet({ has: (value) => fits(value, type), list, distinct: true, element: type, size });
}

export function membersOfType(type: SymType): readonly SymMember[] {
  return membersOf(domainOf(type));
}

/** An entry that stands for every value of a type. It is built from new variables, for the caller to quantify. */
export function quantifiedValue(type: SymType): SymMember {
  const variables: SmtTerm[] = [];
  const unknown = (sort: SmtSort, interval?: SmtInterval): SmtTerm => {
    requireAtMost(MAX_MEMBERS, variables.push(variable(sort, interval)));
    return variables[variables.length - 1];
  };
  const subset = (element: SymType, values: readonly SymValue[]): SymSet => ({
    ...setOf(values.map((value) => member(value, unknown(BOOL_SORT)))),
    distinct: true,
    element,
  });
  const build = (part: SymType): SymValue => {
    refuseTerms(part);
    const byHandle = (): SymValue => contentOf(unknown(handleSortOf(part)));
    switch (part.kind) {
      case "never":
        return NEVER;
      case "bool":
      case "int":
      case "symmetric":
        return unknown(sortOf(part), intervalOf(part));
      case "data": {
        const tags = possibleTags(part);
        const [low = 0, high = low] = [tags.at(0), tags.at(-1)];
        return {
          kind: "data",
          tag: low === high ? int(low) : unknown(INT_SORT, { low, high }),
          variants: part.variants.map(({ fields }, tag) =>
            tags.includes(tag) ? fields.map((field) => build(field.type)) : undefined,
          ),
        };
      }
      case "set": {
        const values = everyValue(part.element);
        return values ? subset(part.element, values) : byHandle();
      }
      case "seq":
      case "bag": {
        const length = capacityOf(part);
        if (length === undefined) return byHandle();
        const items = Array.from({ length }, () => build(part.element));
        if (part.kind === "bag") return bagOf(items.map((item) => member(item, unknown(BOOL_SORT))));
        return { kind: "seq", length: unknown(INT_SORT, { low: 0, high: length }), items };
      }
      case "map": {
        const [key, content] = keyAndContentOf(part);
        const keys = everyValue(key);
        if (keys === undefined) return byHandle();
        const entries = keys.map((value) => ({ key: value, content: build(content) }));
        const at = (wanted: SymValue): SymValue =>
          firstOf(entries.map((entry) => member(entry.content, equal(entry.key, wanted))));
        return { kind: "map", keys: subset(key, keys), at };
      }
    }
  };
  const value = build(type);
  return { variables, guard: isValueOf(value, type), value };
}
