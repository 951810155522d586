import type { List } from "immutable";
import type { GroundType } from "../core/types.js";
import { type Data, Sorted, type Value } from "../core/value.js";
import { literalOf } from "./collections.js";
import * as js from "./js.js";
import type { CollectionShape, DataShape } from "./shape.js";
import type { CompileScope } from "./unit.js";
import { convert, dataVal, intVal, numberOf, numberVal, rankOf, type Val } from "./val.js";

/** A value that is known at compile time. */
export function constantVal(scope: CompileScope, value: Value, type: GroundType): Val {
  const { shapes } = scope.unit;
  const hint = shapes.hint(type);
  if (typeof value !== "object") {
    return type.kind === "int"
      ? intVal(scope, value as number)
      : numberVal(scope, hint, js.literal(Number(value)));
  }
  if (type.kind === "data") {
    const { tag, fields } = value as Data;
    const vals = fields.map((field, i) => constantVal(scope, field, type.variants[tag].fields[i].type));
    return dataVal(scope, hint as DataShape, tag, vals);
  }
  const { element } = type as GroundType & { element: GroundType };
  const members = (value instanceof Sorted ? value.items : (value as List<Value>)).toArray();
  const items = members.map((member) => constantVal(scope, member, element));
  if (type.kind !== "map") return literalOf(scope, hint as CollectionShape, items);
  const entry = items.reduce(
    (joined, item) => shapes.join(joined, item.shape),
    (hint as CollectionShape).element,
  );
  const shape = shapes.collection("map", entry);
  const entries = items.map((item) => numberOf(scope, item, entry));
  return numberVal(
    scope,
    shape,
    scope.unit.constant(`${scope.unit.codec(shape)}.collect([${entries.join(", ")}])`),
  );
}

/** A constant set gets a table of bits if it has more members than this, of a shape with at most that many values. */
const TABLE = { members: 8, values: 2 ** 24 };

/** A test for membership in a constant that takes one look-up. There is none for a small or a sparse collection. */
export function inConstant(scope: CompileScope, constant: Val, member: Val): string | undefined {
  if (constant.form !== "items" || constant.shape.packed || constant.items.length <= TABLE.members)
    return undefined;
  const { element } = constant.shape;
  if (!element.packed || element.size > Math.min(TABLE.values, 4096 * constant.items.length))
    return undefined;
  const ranks = constant.items.map((item) => rankOf(element, numberOf(scope, item, element)));
  if (ranks.some((rank) => js.valueOf(rank) === undefined)) return undefined;
  const table = scope.unit.constant(`rt.bits(${element.size}, [${ranks.join(", ")}])`);
  return scope.code.attempt((absent) => {
    const rank = scope.code.keep(rankOf(element, convert(scope, member, element, absent)));
    return `((${table}[${rank} >> 5] >> (${rank} & 31) & 1) !== 0)`;
  });
}
