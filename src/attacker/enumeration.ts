import type { Term } from "./term.js";

/**
 * Items that are counted before they are made. A large family costs nothing if it is refused, or if it is paired
 * with an empty one, as the contents of a cipher are when its key is unknown.
 */
export interface Family<T> {
  /** May be `Infinity`. It is too high where the parts of a union overlap, but 0 only if there is no item. */
  readonly size: number;
  items(): readonly T[];
}

export function listed<T>(items: readonly T[]): Family<T> {
  return { size: items.length, items: () => items };
}

/** Too many to make: it can only be refused, or paired with an empty family. */
export const ENDLESS: Family<never> = {
  size: Infinity,
  items: () => {
    throw new Error("internal error: an endless family has no list of items");
  },
};

/** The same family, which makes its items only once. */
export function shared<T>(family: Family<T>): Family<T> {
  let items: readonly T[] | undefined;
  return { size: family.size, items: () => (items ??= family.items()) };
}

export function integers(low: number, high: number): Family<number> {
  const size = Math.max(0, high - low + 1);
  return { size, items: () => Array.from({ length: size }, (_, i) => low + i) };
}

export function mapped<T, U>(family: Family<T>, convert: (item: T) => U): Family<U> {
  return { size: family.size, items: () => family.items().map((item) => convert(item)) };
}

export function union<T>(all: readonly Family<T>[]): Family<T> {
  const families = all.filter((family) => family.size > 0);
  if (families.length === 1) return families[0];
  return {
    size: families.reduce((sum, family) => sum + family.size, 0),
    items: () => [...new Set(families.flatMap((family) => family.items()))],
  };
}

/** Every way to take one item of each family. */
export function product<T>(families: readonly Family<T>[]): Family<readonly T[]> {
  if (families.some((family) => family.size === 0)) return listed([]);
  return {
    size: families.reduce((total, family) => total * family.size, 1),
    items: () =>
      families.reduce<T[][]>(
        (rows, family) => {
          const items = family.items();
          return rows.flatMap((row) => items.map((item) => [...row, item]));
        },
        [[]],
      ),
  };
}

/** Every way to take at most one item for each of the `keys`, from `width` alternatives. */
export function selections<K, T>(
  keys: Family<K>,
  width: number,
  alternatives: (key: K) => readonly T[],
): Family<readonly T[]> {
  if (width === 0) return listed([[]]);
  return {
    size: (width + 1) ** keys.size,
    items: () =>
      keys
        .items()
        .reduce<T[][]>(
          (rows, key) => rows.concat(alternatives(key).flatMap((item) => rows.map((row) => [...row, item]))),
          [[]],
        ),
  };
}

/** The lists of at most `capacity` elements; for a bag, only one order of each. */
export function lists(kind: "sequence" | "bag", elements: Family<Term>, capacity: number): Family<Term[]> {
  if (elements.size === 0 || capacity === 0) return listed([[]]);
  let size = elements.size === 1 ? capacity + 1 : 1;
  for (let length = 1, ofLength = 1; elements.size > 1 && length <= capacity && size < 2 ** 53; length++) {
    ofLength = kind === "bag" ? (ofLength * (elements.size + length - 1)) / length : ofLength * elements.size;
    size += ofLength;
  }
  const items = (): Term[][] => {
    const terms = elements.items();
    const rows: Term[][] = [[]];
    for (const row of rows) {
      if (row.length === capacity) break;
      const least = kind === "bag" ? (row.at(-1)?.id ?? 0) : 0;
      for (const term of terms) if (term.id >= least) rows.push([...row, term]);
    }
    return rows;
  };
  return { size, items };
}
