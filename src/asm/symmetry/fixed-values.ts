/** Decides whether a value is the same under every permutation of a symmetric type. */
import { List } from "immutable";
import { assertNever } from "../core/source.js";
import type { GroundType } from "../core/types.js";
import { compareValues, Data, Sorted, type Value } from "../core/value.js";
import { itemsOf } from "../semantics/domain.js";
import { DATA, normalForm } from "../semantics/normal-forms.js";
import type { SymmetricType } from "./symmetry.js";

/** One swap and one rotation generate all the permutations. A supply's spare value is never moved. */
export function isFixed(value: Value, type: GroundType, { id, size, spare }: SymmetricType): boolean {
  const count = spare ? size - 1 : size;
  const swap = (n: number): number => (n < 2 ? 1 - n : n);
  const rotate = (n: number): number => (n < count ? (n + 1) % count : n);
  return (
    count < 2 || [swap, rotate].every((move) => compareValues(permuted(value, type, id, move), value) === 0)
  );
}

function permuted(value: Value, type: GroundType, id: number, move: (n: number) => number): Value {
  switch (type.kind) {
    case "never":
    case "bool":
    case "int":
      return value;
    case "symmetric":
      return type.id === id ? move(value as number) : value;
    case "data": {
      const { tag, fields } = value as Data;
      const parts = type.variants[tag].fields.map((field, i) => permuted(fields[i], field.type, id, move));
      return type.algebra ? normalForm(DATA, type.algebra, tag, parts as Data[]) : new Data(tag, parts);
    }
    case "seq":
    case "set":
    case "bag":
    case "map": {
      const items = itemsOf(value).map((item) => permuted(item, type.element, id, move));
      return type.kind === "seq" ? List(items) : Sorted.bag(items);
    }
    default:
      return assertNever(type);
  }
}
