/** Parts of symbolic values, as the path of an update selects and replaces them. */
import type { Type } from "../../../asm/core/expr.js";
import { type DataType, optionOf, SOME } from "../../../asm/core/types.js";
import { all, FALSE, int, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { lookup, setWhere, union, withEntry } from "../values/collections.js";
import { equal } from "../values/compare.js";
import { openSeq } from "../values/open-sequences.js";
import { elementAt, withElement } from "../values/sequences.js";
import {
  errorFree,
  fieldOf,
  hasTag,
  intOf,
  some,
  type SymOutcome,
  type SymSet,
  type SymValue,
  withField,
} from "../values/value.js";

/** A `PathStep` whose index or key has been evaluated. `of` is the type of what it selects from. */
export type SymSelector = { readonly of: Type } & (
  | { readonly kind: "field"; readonly index: number }
  | { readonly kind: "unwrap" }
  | { readonly kind: "index" | "key"; readonly at: SymValue }
);

export type KeySelector = SymSelector & { readonly kind: "index" | "key"; readonly at: SymValue };

export type SymPath = readonly SymSelector[];

export function typeAt(type: Type, path: SymPath): Type {
  const last = path.at(-1);
  if (last === undefined) return type;
  const { of } = last;
  if (of.kind === "map") return optionOf(of.element.variants[0].fields[1].type);
  if (of.kind === "seq") return of.element;
  const { variants } = of as DataType<never>;
  return last.kind === "field" ? variants[0].fields[last.index].type : variants[SOME].fields[0].type;
}

/** The part of a value that a path selects. `missing` is true if the path meets `none` or an index out of range. */
export function partAt(whole: SymValue, path: SymPath): { value: SymValue; missing: SmtTerm } {
  let value = whole;
  let missing = FALSE;
  for (const selector of path) {
    const part = select(value, selector);
    value = part.value;
    missing = or(missing, part.error);
  }
  return { value, missing };
}

export function withPart(whole: SymValue, path: SymPath, part: SymValue): SymValue {
  if (path.length === 0) return part;
  const [selector, ...rest] = path;
  const inner = withPart(partAt(whole, [selector]).value, rest, part);
  if (selector.kind === "field") return withField(whole, selector.index, inner);
  if (selector.kind === "unwrap") return some(inner);
  return selector.kind === "key"
    ? withEntry(whole, selector.at, inner)
    : withElement(whole, intOf(selector.at), inner);
}

/**
 * The map or sequence in which each key or index selects what `partFor` gives. `changed` has the keys for which that may
 * differ from before.
 */
export function withEachPart(
  container: SymValue,
  changed: SymSet,
  partFor: (at: SymValue) => SymValue,
): SymValue {
  if (container.kind === "seq")
    return container.items
      ? { ...container, items: container.items.map((_, i) => partFor(int(i))) }
      : openSeq(container.length, partFor);
  if (container.kind !== "map") return container;
  const keys = setWhere(union(container.keys, changed), (key) => hasTag(partFor(key), SOME));
  return { kind: "map", keys, at: (key) => fieldOf(partFor(key), SOME, 0) };
}

function select(value: SymValue, selector: SymSelector): SymOutcome {
  if (selector.kind === "field") return errorFree(fieldOf(value, 0, selector.index));
  if (selector.kind === "unwrap") return { value: fieldOf(value, SOME, 0), error: not(hasTag(value, SOME)) };
  return selector.kind === "key"
    ? errorFree(lookup(value, selector.at))
    : elementAt(value, intOf(selector.at));
}

/** Whether two paths into one location agree as far as both go. */
export function overlap(a: SymPath, b: SymPath): SmtTerm {
  return all(
    a.slice(0, b.length).map((mine, i) => {
      const other = b[i];
      if (mine.kind === "field") return other.kind === "field" && other.index === mine.index ? TRUE : FALSE;
      return "at" in mine && "at" in other ? equal(mine.at, other.at) : TRUE;
    }),
  );
}
