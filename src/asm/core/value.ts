import { hash, List, type ValueObject } from "immutable";

/**
 * A value, without its type. A symmetric value is its number from 0, and a sequence is a `List`.
 * `Immutable.is` is equality.
 */
export type Value = boolean | number | Data | Sorted | List<Value>;

/** A value of a union, record, tuple, option or `Enc`. */
export class Data implements ValueObject {
  constructor(
    readonly tag: number,
    readonly fields: readonly Value[],
  ) {}

  equals(other: unknown): boolean {
    return other instanceof Data && compareValues(this, other) === 0;
  }

  hashCode(): number {
    return this.fields.reduce<number>((sum, field) => (Math.imul(sum, 31) + hash(field)) | 0, this.tag);
  }
}

/** A set, a bag (with repeats) or a map (of entries): its members in ascending value order. */
export class Sorted implements ValueObject {
  constructor(readonly items: List<Value>) {}

  static bag(items: Iterable<Value>): Sorted {
    return new Sorted(List([...items].sort(compareValues)));
  }

  static set(items: Iterable<Value>): Sorted {
    const sorted = [...items].sort(compareValues);
    return new Sorted(List(sorted.filter((item, i) => i === 0 || compareValues(sorted[i - 1], item) !== 0)));
  }

  equals(other: unknown): boolean {
    return other instanceof Sorted && this.items.equals(other.items);
  }

  hashCode(): number {
    return this.items.hashCode();
  }
}

/**
 * Every location's value: the machine's variables in order, and for each its argument tuples in value order.
 */
export type State = List<Value>;

/**
 * Value order, on two values of one type. Data go by tag and then by field, sequences by length and then by
 * element, and sets, bags and maps by their members from the greatest down. These are the orders in which packed
 * values count, so the compiled engine iterates and sorts by comparing numbers.
 */
export function compareValues(a: Value, b: Value): number {
  if (typeof a !== "object") return a === b ? 0 : a < b ? -1 : 1;
  if (a instanceof Data) {
    const other = b as Data;
    return a.tag - other.tag || firstDifference(a.fields, other.fields);
  }
  if (a instanceof Sorted) {
    const { items } = b as Sorted;
    return (
      firstDifference(a.items.toArray().reverse(), items.toArray().reverse()) || a.items.size - items.size
    );
  }
  const other = b as List<Value>;
  return a.size - other.size || firstDifference(a.toArray(), other.toArray());
}

function firstDifference(a: readonly Value[], b: readonly Value[]): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareValues(a[i], b[i]);
    if (order !== 0) return order;
  }
  return 0;
}
