import type { List } from "immutable";
import type { GroundType } from "../core/types.js";
import { type Data, Sorted, type Value } from "../core/value.js";
import { literalOf } from "./collections.js";
import * as js from "./js.js";
import type { CollectionShape, DataShape } from "./shape.js";
import type { CompileScope } from "./unit.js";
import { dataVal, intVal, numberOf, numberVal, type Val } from "./val.js";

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
