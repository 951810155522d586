/**
 * The values of a ground type: how many there are, which they are in value order, and whether a value is one of
 * them.
 */
import { List } from "immutable";
import { INT_MAX, INT_MIN } from "../core/limits.js";
import type { Def } from "../core/model.js";
import { assertNever } from "../core/source.js";
import type { GroundType, Variant } from "../core/types.js";
import { Data, Sorted, type Value } from "../core/value.js";

const cardinalities = new WeakMap<GroundType, number>();

/** How many values a ground type has. Past 2^53 the answer is approximate, and it may be `Infinity`. */
export function cardinality(type: GroundType): number {
  let size = cardinalities.get(type);
  if (size === undefined) cardinalities.set(type, (size = count(type)));
  return size;
}

function count(type: GroundType): number {
  switch (type.kind) {
    case "never":
      return 0;
    case "bool":
      return 2;
    case "int":
      return Math.max(0, (type.range?.high ?? INT_MAX) - (type.range?.low ?? INT_MIN) + 1);
    case "symmetric":
      return type.size;
    case "data":
      if (type.form === "term") return Infinity;
      return type.variants.reduce((sum, variant) => sum + countVariant(variant), 0);
    case "set":
      return 2 ** cardinality(type.element);
    case "seq":
      return countSequences(cardinality(type.element), type.capacity ?? Infinity);
    case "bag":
      return countBags(cardinality(type.element), type.capacity ?? Infinity);
    case "map": {
      const [keys, values] = type.element.variants[0].fields.map((field) => cardinality(field.type));
      return values === 0 ? 1 : (values + 1) ** keys;
    }
    default:
      return assertNever(type);
  }
}

function countVariant(variant: Variant<number>): number {
  const sizes = variant.fields.map((field) => cardinality(field.type));
  return sizes.includes(0) ? 0 : sizes.reduce((product, size) => product * size, 1);
}

function countSequences(elements: number, capacity: number): number {
  if (elements === 0) return 1;
  if (elements === 1) return capacity + 1;
  let total = 1;
  for (let length = 0; length < capacity && total < Infinity; length++) total = total * elements + 1;
  return total;
}

/** The binomial coefficient (elements + capacity) over capacity. */
function countBags(elements: number, capacity: number): number {
  const [few, many] = [Math.min(elements, capacity), Math.max(elements, capacity)];
  let total = 1;
  for (let i = 1; i <= few && total < Infinity; i++) total = (total * (many + i)) / i;
  return total;
}

/** A type's values in value order. Each is made when it is asked for, so the type may be of any size. */
export function* valuesOf(type: GroundType): Iterable<Value> {
  const size = cardinality(type);
  for (let rank = 0; rank < size; rank++) yield valueAt(type, rank);
}

/**
 * The value at position `rank` in value order. A size that is inexact or infinite does no harm here: it exceeds
 * every rank, and so divides it with the quotient 0 and the remainder `rank`.
 */
export function valueAt(type: GroundType, rank: number): Value {
  switch (type.kind) {
    case "never":
      throw new Error("an empty type has no value");
    case "bool":
      return rank === 1;
    case "int":
      return (type.range?.low ?? INT_MIN) + rank;
    case "symmetric":
      return rank;
    case "data": {
      let tag = 0;
      while (rank >= countVariant(type.variants[tag])) rank -= countVariant(type.variants[tag++]);
      const fields = type.variants[tag].fields.map((field) => field.type);
      return new Data(tag, tupleAt(fields, rank));
    }
    case "set":
      return subsetAt((index) => valueAt(type.element, index), rank);
    case "seq": {
      const elements = cardinality(type.element);
      let length = 0;
      for (let ofLength = 1; rank >= ofLength; ofLength *= elements, length++) rank -= ofLength;
      return List(tupleAt(new Array<GroundType>(length).fill(type.element), rank));
    }
    case "bag":
      return bagAt(type.element, type.capacity ?? Infinity, rank);
    case "map": {
      const [key, value] = type.element.variants[0].fields.map((field) => field.type);
      const entries = digitsOf(rank, cardinality(value) + 1).flatMap((digit, index) =>
        digit === 0 ? [] : [new Data(0, [valueAt(key, index), valueAt(value, digit - 1)])],
      );
      return new Sorted(List(entries));
    }
    default:
      return assertNever(type);
  }
}

/** The subset at position `rank` in value order, of the set whose members `memberAt` gives in value order. */
export function subsetAt(memberAt: (index: number) => Value, rank: number): Sorted {
  return new Sorted(List(digitsOf(rank, 2).flatMap((bit, index) => (bit === 0 ? [] : [memberAt(index)]))));
}

/** The digits of `rank`, the least significant first. */
function digitsOf(rank: number, radix: number): number[] {
  const digits: number[] = [];
  for (; rank > 0; rank = Math.floor(rank / radix)) digits.push(rank % radix);
  return digits;
}

function tupleAt(types: readonly GroundType[], rank: number): Value[] {
  const values = new Array<Value>(types.length);
  for (let i = types.length - 1; i >= 0; i--) {
    const size = cardinality(types[i]);
    values[i] = valueAt(types[i], rank % size);
    rank = Math.floor(rank / size);
  }
  return values;
}

/** Finds a bag's members from the greatest down. All bags over the first n elements precede those with a later one. */
function bagAt(element: GroundType, capacity: number, rank: number): Sorted {
  const members: Value[] = [];
  for (let room = capacity; rank > 0; room--) {
    let [low, high] = [0, rank];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (countBags(middle, room) <= rank) low = middle;
      else high = middle;
    }
    members.push(valueAt(element, low));
    rank -= countBags(low, room);
  }
  return new Sorted(List(members.reverse()));
}

/** Whether a well-typed value lies within the ranges and capacities of a ground type. */
export function fits(value: Value, type: GroundType): boolean {
  switch (type.kind) {
    case "never":
      return false;
    case "bool":
    case "symmetric":
      return true;
    case "int": {
      const number = value as number;
      return (type.range?.low ?? INT_MIN) <= number && number <= (type.range?.high ?? INT_MAX);
    }
    case "data": {
      const { tag, fields } = value as Data;
      return type.variants[tag].fields.every((field, i) => fits(fields[i], field.type));
    }
    case "set":
    case "map":
      return itemsOf(value).every((item) => fits(item, type.element));
    case "seq":
    case "bag": {
      const items = itemsOf(value);
      return items.size <= (type.capacity ?? Infinity) && items.every((item) => fits(item, type.element));
    }
    default:
      return assertNever(type);
  }
}

/** The value from which the fixed point of a least def starts. */
export function bottomOf({ body }: Def): Value {
  return body.type.kind === "bool" ? false : Sorted.set([]);
}

/** The members of any collection, in the order of iteration. */
export function itemsOf(collection: Value): List<Value> {
  return collection instanceof Sorted ? collection.items : (collection as List<Value>);
}
