/** Names the parts in which a partial result differs from the one before, so that only those need be copied. */
import { sameItems } from "../collections/arrays.js";

/** The way from a value to one of its parts. A last step `{ from }` stands for the rest of an array. */
export type Path = readonly (string | number | { readonly from: number })[];

type Container = Record<string | number, unknown>;

function isContainer(value: unknown): value is Container {
  return typeof value === "object" && value !== null;
}

/**
 * The paths, each of which begins with `at`, to what differs between two versions of data that is never changed in
 * place. A part that is `depth` levels down counts as changed unless it is the same object.
 */
export function changesBetween(before: unknown, after: unknown, depth: number, at: Path = []): Path[] {
  if (before === after) return [];
  if (depth === 0 || !isContainer(before) || !isContainer(after)) return [at];
  const within = (key: string | number): Path[] =>
    before[key] === after[key] ? [] : changesBetween(before[key], after[key], depth - 1, [...at, key]);
  if (Array.isArray(before) && Array.isArray(after)) {
    if (after.length < before.length) return [at];
    const added = after.length > before.length ? [[...at, { from: before.length }]] : [];
    return [...before.flatMap((_, i) => within(i)), ...added];
  }
  const keys = Object.keys(after);
  // The order of keys shows in JSON, so an object whose keys have changed is replaced whole.
  const isAlike = Array.isArray(before) === Array.isArray(after) && sameItems(Object.keys(before), keys);
  return isAlike ? keys.flatMap(within) : [at];
}

/** The part of `whole` that a path leads to. */
export function partAt(whole: unknown, path: Path): unknown {
  return path.reduce<unknown>(
    (part, key) => (typeof key === "object" ? (part as unknown[]).slice(key.from) : (part as Container)[key]),
    whole,
  );
}

/** A copy of a value that is kept up to date part by part. */
export class Replica {
  value: unknown;
  /** The containers that may be changed in place. Any other may be shared by several parts, and is copied first. */
  private readonly owned = new WeakSet<object>();

  set(path: Path, part: unknown): void {
    this.value = this.withPart(this.value, path, part);
  }

  private withPart(whole: unknown, [key, ...rest]: Path, part: unknown): unknown {
    if (key === undefined) return part;
    const container = this.own(whole as Container);
    if (typeof key === "object") (part as unknown[]).forEach((item, i) => (container[key.from + i] = item));
    else container[key] = this.withPart(container[key], rest, part);
    return container;
  }

  private own(container: Container): Container {
    if (this.owned.has(container)) return container;
    const copy = (Array.isArray(container) ? container.slice() : { ...container }) as Container;
    this.owned.add(copy);
    return copy;
  }
}
