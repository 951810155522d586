/** Lists the members of a symbolic collection, without repeats or in order where the caller needs that. */
import { List } from "immutable";
import { compareValues, Data, Sorted, type Value } from "../../../asm/core/value.js";
import {
  and,
  any,
  count,
  eq,
  FALSE,
  int,
  lt,
  not,
  numberOf,
  type SmtTerm,
  TRUE,
  variable,
} from "../../smt/term.js";
import { MAX_COMPARED, refuse, requireAtMost } from "../untranslatable.js";
import { equal, isAmong, precedes } from "./compare.js";
import { contentOf, ownHandleOf } from "./handles.js";
import { firstOf } from "./merge.js";
import {
  compact,
  construct,
  isExplicit,
  type ListingKind,
  member,
  type SymMember,
  type SymSet,
  type SymValue,
} from "./value.js";

/** The members of any collection. The members of a map are its entries. */
export function membersOf(collection: SymValue, listing: ListingKind = "any"): readonly SymMember[] {
  switch (collection.kind) {
    case "seq": {
      const members = collection.items
        ? collection.items.map((item, i) => member(item, lt(int(i), collection.length)))
        : collection.segments.map((segment) => segment());
      if (listing === "ordered" && !isExplicit(members)) refuse("the order of a collection of unknown size");
      return members.filter(({ guard }) => guard !== FALSE);
    }
    case "bag": {
      const members =
        collection.members ?? (listing === "any" ? collection.support.list(false) : collection.list());
      return listing === "ordered" ? sorted(members) : members;
    }
    case "map":
      return membersOf(collection.keys, listing).map((m) => ({
        ...m,
        value: construct(0, [m.value, collection.at(m.value)]),
      }));
    case "set":
      if (listing === "any") return collection.list(false);
      return listing === "ordered"
        ? sorted(distinctMembers(collection))
        : distinctMembers(collection, listing);
    default:
      return [];
  }
}

function distinctMembers(set: SymSet, listing: ListingKind = "distinct"): readonly SymMember[] {
  const listed = set.list(true);
  if (!isExplicit(listed) && (listing === "counted" || !set.distinct)) return byParts(listed);
  if (set.distinct) return listed;
  const members = compact(listed);
  const known: SymMember[] = [];
  const unknown: SymMember[] = [];
  for (const m of members) (isCanonicalLiteral(m.value) ? known : unknown).push(m);
  requireAtMost(MAX_COMPARED, unknown.length);
  const firsts = unknown.map(({ guard, value }, i) => {
    const earlier = [...known, ...unknown.slice(0, i)].map((m) => and(m.guard, equal(m.value, value)));
    return member(value, and(guard, not(any(earlier))));
  });
  return [...known, ...firsts].filter(({ guard }) => guard !== FALSE);
}

/** The same members, with an entry for each combination of variants, whose variables are the member's scalar parts. */
function byParts(listed: readonly SymMember[]): SymMember[] {
  return shapesOf(listed.map(({ value }) => value))
    .map(({ variables, value }) => ({
      variables,
      value,
      guard: isAmong(listed, value),
    }))
    .filter(({ guard }) => guard !== FALSE);
}

type Shape<T = SymValue> = { readonly variables: readonly SmtTerm[]; readonly value: T };

/** Values of new variables, such that whatever one of `values` may be is exactly one of them, in exactly one way. */
function shapesOf(values: readonly SymValue[]): Shape[] {
  const terms = values.filter((value) => value.kind === "term");
  if (terms.length > 0) {
    const low = terms.reduce((least, term) => Math.min(least, term.low), Infinity);
    const high = terms.reduce((most, term) => Math.max(most, term.high), -Infinity);
    const x = variable(terms[0].sort, { low, high });
    return [{ variables: [x], value: x }];
  }
  const sorts = new Set(
    values.filter(({ kind }) => kind !== "never").map((value) => ownHandleOf(value)?.sort),
  );
  const [sort] = sorts;
  if (sort && sorts.size === 1) {
    const handle = variable(sort);
    return [{ variables: [handle], value: contentOf(handle) }];
  }
  const data = values.filter((value) => value.kind === "data");
  if (values.some(({ kind }) => kind !== "data" && kind !== "never"))
    refuse("the members of a set of unknown size one by one, where they hold collections");
  const tags = data.reduce((most, { variants }) => Math.max(most, variants.length), 0);
  return Array.from({ length: tags }).flatMap((_, tag) => {
    const cases = data.flatMap(({ variants }) => (variants[tag] ? [variants[tag]] : []));
    let shapes: Shape<SymValue[]>[] = cases.length > 0 ? [{ variables: [], value: [] }] : [];
    for (const i of cases.at(0)?.keys() ?? []) {
      const fields = shapesOf(cases.map((one) => one[i]));
      requireAtMost(MAX_COMPARED, shapes.length * fields.length);
      shapes = shapes.flatMap(({ variables, value }) =>
        fields.map((field) => ({
          variables: [...variables, ...field.variables],
          value: [...value, field.value],
        })),
      );
    }
    return shapes.map(({ variables, value }) => ({ variables, value: construct(tag, value) }));
  });
}

/** Whether the value is built of literals in canonical form. Two such values are equal exactly if their keys are. */
function isCanonicalLiteral(value: SymValue): boolean {
  if (value.kind !== "data") return value.kind === "term" && value.op === "literal";
  const tag = numberOf(value.tag);
  return (
    value.variants.length - 1 === tag &&
    value.variants.every((fields, i) =>
      i === tag ? fields?.every(isCanonicalLiteral) : fields === undefined,
    )
  );
}

function sorted(members: readonly SymMember[]): readonly SymMember[] {
  if (!isExplicit(members)) refuse("the order of a collection of unknown size");
  if (members.length < 2) return members;
  const values = members.map((m) => concreteValueOf(m.value));
  if (values.every((value) => value !== undefined))
    return [...members.keys()].sort((i, j) => compareValues(values[i], values[j])).map((i) => members[i]);
  requireAtMost(MAX_COMPARED / 4, members.length);
  const ranks = members.map(({ value }, i) =>
    count(
      members.map((other, j) =>
        j === i
          ? FALSE
          : and(other.guard, j < i ? not(precedes(value, other.value)) : precedes(other.value, value)),
      ),
    ),
  );
  return byRank(members, ranks);
}

/** Sorts the members by rank. A member's rank is its position, from 0, among those whose guards are true. */
export function byRank(members: readonly SymMember[], ranks: readonly SmtTerm[]): SymMember[] {
  const length = count(members.map((m) => m.guard));
  return members
    .map((_, place) => {
      const cases = members.map((m, i) =>
        member(m.value, place > ranks[i].high ? FALSE : and(m.guard, eq(ranks[i], int(place)))),
      );
      return member(firstOf(cases), lt(int(place), length));
    })
    .filter(({ guard }) => guard !== FALSE);
}

/** The interpreter's value for a symbolic one, if that consists of literals alone. */
function concreteValueOf(value: SymValue): Value | undefined {
  const each = (parts: readonly SymValue[] | undefined): Value[] | undefined => {
    const values = parts?.map(concreteValueOf);
    return values?.every((part) => part !== undefined) ? values : undefined;
  };
  if (value.kind === "never") return undefined;
  if (value.kind === "term") return value.value;
  if (value.kind === "data") {
    const tag = numberOf(value.tag);
    const fields = tag === undefined ? undefined : each(value.variants[tag]);
    return fields && new Data(tag as number, fields);
  }
  const members = membersOf(value, value.kind === "bag" ? "distinct" : "any").filter(
    ({ guard }) => guard !== FALSE,
  );
  if (!isExplicit(members) || members.some(({ guard }) => guard !== TRUE)) return undefined;
  const items = each(members.map((m) => m.value));
  return (
    items &&
    (value.kind === "seq" ? List(items) : value.kind === "bag" ? Sorted.bag(items) : Sorted.set(items))
  );
}
