import { List } from "immutable";
import { type GroundType, NONE, SOME } from "../core/types.js";
import { compareValues, Data, Sorted, type Value } from "../core/value.js";
import { cardinality, fits, itemsOf, subsetAt, valueAt } from "../semantics/domain.js";
import { limitCollectionSize } from "../semantics/size-limits.js";

export function equal(a: Value, b: Value): boolean {
  return a === b || compareValues(a, b) === 0;
}

/** A collection that can be counted, indexed and searched without being built. */
export interface Members {
  /** The number of members, which is approximate past 2^53. */
  readonly size: number;
  at(index: number): Value;
  has(value: Value): boolean;
}

export function membersOfValue(collection: Value): Members {
  const items = itemsOf(collection);
  return {
    size: items.size,
    at: (index) => items.get(index) as Value,
    has: (value) =>
      collection instanceof Sorted
        ? search(items, (item) => compareValues(item, value)) !== undefined
        : items.some((item) => equal(item, value)),
  };
}

export function membersOfType(type: GroundType): Members {
  return { size: cardinality(type), at: (index) => valueAt(type, index), has: (value) => fits(value, type) };
}

export function subsetsOf(set: Members): Members {
  return {
    size: 2 ** set.size,
    at: (index) => subsetAt(set.at, index),
    has: (value) => itemsOf(value).every((item) => set.has(item)),
  };
}

export function* iterate(members: Members): Iterable<Value> {
  for (let index = 0; index < members.size; index++) yield members.at(index);
}

/** Builds a set from members that are already in value order. */
export function buildSet(members: Members): Sorted {
  limitCollectionSize(members.size);
  return new Sorted(List(iterate(members)));
}

/** Binary search; `compare` says on which side of the wanted item its argument lies. */
function search(items: List<Value>, compare: (item: Value) => number): Value | undefined {
  for (let low = 0, high = items.size; low < high;) {
    const middle = (low + high) >>> 1;
    const item = items.get(middle) as Value;
    const order = compare(item);
    if (order === 0) return item;
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return undefined;
}

/** Walks two sets or bags together, pairing off equal members, and keeps each as often as `copies` says. */
function merge(a: Sorted, b: Sorted, copies: { left: number; both: number; right: number }): Sorted {
  const [left, right] = [a.items.toArray(), b.items.toArray()];
  const merged: Value[] = [];
  for (let i = 0, j = 0; i < left.length || j < right.length;) {
    const order = i === left.length ? 1 : j === right.length ? -1 : compareValues(left[i], right[j]);
    const count = order < 0 ? copies.left : order > 0 ? copies.right : copies.both;
    for (let n = 0; n < count; n++) merged.push(order > 0 ? right[j] : left[i]);
    if (order <= 0) i++;
    if (order >= 0) j++;
  }
  limitCollectionSize(merged.length);
  return new Sorted(List(merged));
}

export function union(a: Sorted, b: Sorted, kind: GroundType["kind"]): Sorted {
  return merge(a, b, { left: 1, both: kind === "bag" ? 2 : 1, right: 1 });
}

export function difference(a: Sorted, b: Sorted): Sorted {
  return merge(a, b, { left: 1, both: 0, right: 0 });
}

export function intersection(a: Sorted, b: Sorted): Sorted {
  return merge(a, b, { left: 0, both: 1, right: 0 });
}

export function isSubset(a: Sorted, b: Sorted): boolean {
  return difference(a, b).items.isEmpty();
}

export function concat(a: List<Value>, b: List<Value>): List<Value> {
  limitCollectionSize(a.size + b.size);
  return a.concat(b);
}

export function isPrefix(a: List<Value>, b: List<Value>): boolean {
  return equal(a, b.take(a.size));
}

export function keyOf(entry: Value): Value {
  return (entry as Data).fields[0];
}

/** A map's value for a key, as an option. */
export function lookup(map: Sorted, key: Value): Data {
  const entry = search(map.items, (item) => compareValues(keyOf(item), key)) as Data | undefined;
  return entry === undefined ? new Data(NONE, []) : new Data(SOME, [entry.fields[1]]);
}

/** The map in which `lookup` gives `option` for `key`. */
export function store(map: Sorted, key: Value, option: Data): Sorted {
  const others = map.items.filter((entry) => !equal(keyOf(entry), key));
  return Sorted.set(option.tag === NONE ? others : others.push(new Data(0, [key, option.fields[0]])));
}
