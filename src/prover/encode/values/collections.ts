/** Operations on symbolic sets, bags and maps. */
import { SOME } from "../../../asm/core/types.js";
import { substitute } from "../../smt/quantifiers.js";
import { and, FALSE, int, not, or, type SmtTerm, sum, variable } from "../../smt/term.js";
import { sumOver } from "../sums/summation.js";
import { refuse } from "../untranslatable.js";
import { bagDifference, bagIntersection, bagUnion } from "./bags.js";
import { equal, isAmong } from "./compare.js";
import { witnessesOf } from "./descriptions.js";
import { contentOf, ownHandleOf } from "./handles.js";
import { membersOf } from "./members.js";
import { firstOf, merge, substituteIn } from "./merge.js";
import {
  asSet,
  compact,
  fieldOf,
  forSome,
  hasTag,
  isExplicit,
  lazySet,
  member,
  NEVER,
  NONE_VALUE,
  restrict,
  some,
  type SymMap,
  type SymMember,
  type SymOutcome,
  type SymSet,
  type SymValue,
} from "./value.js";

/** The set of these members, which must have no variables. */
export function setOf(members: readonly SymMember[]): SymSet {
  if (!isExplicit(members)) refuse("a set built from a collection of unknown size");
  return setFrom(() => members);
}

/** The set of the members that `list` gives. `list` must use new variables at each call. */
export function setFrom(list: (explicit: boolean) => readonly SymMember[]): SymSet {
  // One list serves every test, since each binds its variables and no caller sees them.
  let tested: readonly SymMember[] | undefined;
  const set: SymSet = lazySet({
    has: (value) => isAmong((tested ??= set.list(false)), value),
    list: (explicit) => compact(list(explicit)),
    distinct: false,
  });
  return set;
}

export function setWhere(collection: SymValue, test: (value: SymValue) => SmtTerm): SymSet {
  const set = asSet(collection);
  return lazySet({
    distinct: set.distinct,
    element: set.element,
    has: (value) => and(set.has(value), test(value)),
    list: (explicit) => restrict(set.list(explicit), test),
  });
}

/** The map of the entries that `list` gives. Two values for one key are an error. */
export function mapFrom(list: (explicit: boolean) => readonly SymMember[]): SymOutcome<SymMap> {
  const [key, content] = [0, 1].map((index) => (entry: SymMember) => fieldOf(entry.value, 0, index));
  const keys = setFrom((explicit) => list(explicit).map((entry) => ({ ...entry, value: key(entry) })));
  const entries = list(true);
  const at = (wanted: SymValue): SymValue =>
    firstOf(
      list(true).map((entry) => {
        const isWanted = and(entry.guard, equal(key(entry), wanted));
        const witnesses = witnessesOf(entry.variables, isWanted);
        return member(substituteIn(content(entry), witnesses), substitute(isWanted, witnesses));
      }),
    );
  const error = forSome(entries, (entry) => not(equal(at(key(entry)), content(entry))));
  return { value: { kind: "map", keys, at }, error };
}

/** Whether the value is a member of a set, sequence or bag, or a key of a map. */
export function contains(collection: SymValue, value: SymValue): SmtTerm {
  if (collection.kind === "set") return collection.has(value);
  if (collection.kind === "map") return collection.keys.has(value);
  if (collection.kind === "bag" && !collection.members) return collection.support.has(value);
  return isAmong(membersOf(collection), value);
}

export function sizeOf(collection: SymValue): SmtTerm {
  if (collection.kind === "seq") return collection.length;
  if (collection.kind === "bag" && !collection.members) return collection.size();
  if (collection.kind === "set" && collection.size) return collection.size;
  const handle = ownHandleOf(collection);
  if (handle === undefined || handle.op === "variable") return countMembers(membersOf(collection, "counted"));
  // The sizes of all the collections of a sort are one function of the handle.
  const any = variable(handle.sort);
  return substitute(sizeOf(contentOf(any)), new Map([[any, handle]]));
}

/** How many members the entries stand for. */
export function countMembers(members: readonly Omit<SymMember, "value">[]): SmtTerm {
  return sum(members.map(({ variables, guard }) => sumOver(variables, guard, int(1))));
}

export function union(a: SymValue, b: SymValue): SymValue {
  if (a.kind === "bag" && b.kind === "bag") return bagUnion(a, b);
  if (a.kind !== "set" || b.kind !== "set") return NEVER;
  return lazySet({
    has: (value) => or(a.has(value), b.has(value)),
    list: (explicit) => compact([...a.list(explicit), ...b.list(explicit)]),
    distinct: false,
    element: a.element === b.element ? a.element : undefined,
  });
}

export function difference(a: SymValue, b: SymValue): SymValue {
  if (a.kind === "bag" && b.kind === "bag") return bagDifference(a, b);
  return a.kind === "set" ? setWhere(a, (value) => not(contains(b, value))) : NEVER;
}

export function intersection(a: SymValue, b: SymValue): SymValue {
  if (a.kind === "bag" && b.kind === "bag") return bagIntersection(a, b);
  return a.kind === "set" ? setWhere(a, (value) => contains(b, value)) : NEVER;
}

/** A map's value for a key, as an option. */
export function lookup(map: SymValue, key: SymValue): SymValue {
  const present = contains(map, key);
  return map.kind === "map" && present !== FALSE ? merge(present, some(map.at(key)), NONE_VALUE) : NONE_VALUE;
}

/** The map in which `lookup` gives `option` for `key`. */
export function withEntry(map: SymValue, key: SymValue, option: SymValue): SymValue {
  if (map.kind !== "map") return NEVER;
  const others = setWhere(map.keys, (other) => not(equal(other, key)));
  const keys = asSet(union(others, setOf([member(key, hasTag(option, SOME))])));
  return {
    kind: "map",
    keys,
    at: (other) => merge(equal(other, key), fieldOf(option, SOME, 0), map.at(other)),
  };
}
