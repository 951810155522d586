import { assertNever } from "../asm/core/source.js";
import { type DataType, NONE, type GroundType } from "../asm/core/types.js";
import type { Data, Value } from "../asm/core/value.js";
import { itemsOf } from "../asm/semantics/domain.js";
import type { JsonValue } from "./result.js";
import { atomFormsOf } from "./term-json.js";

/** A value in the form that `JsonValue` describes. It need not lie within the bounds of `type`. */
export function jsonOf(value: Value, type: GroundType): JsonValue {
  switch (type.kind) {
    case "never":
      throw new Error("internal error: a value of the empty type");
    case "bool":
    case "int":
      return value as boolean | number;
    case "symmetric":
      return `${type.name}${(value as number) + 1}`;
    case "data":
      return jsonOfData(value as Data, type);
    case "set":
    case "seq":
    case "bag":
    case "map":
      return Array.from(itemsOf(value), (item) => jsonOf(item, type.element));
    default:
      return assertNever(type);
  }
}

function jsonOfData(value: Data, type: DataType<number>): JsonValue {
  const { name, fields } = type.variants[value.tag];
  const args = fields.map((field, i) => jsonOf(value.fields[i], field.type));
  switch (type.form) {
    case "record":
      return Object.fromEntries(fields.map((field, i) => [field.name, args[i]]));
    case "tuple":
      return args;
    case "option": {
      if (value.tag === NONE) return null;
      const content = fields[0].type;
      return content.kind === "data" && content.form === "option" ? { tag: name, args } : args[0];
    }
    case "term": {
      const atom = atomFormsOf(type).find(({ variant }) => variant === value.tag);
      return atom && atom.tag === undefined ? args[0] : { tag: atom?.tag ?? name, args };
    }
    case "union":
    case "enc":
      if (type.numerals) return Number(name);
      return args.length === 0 ? name : { tag: name, args };
    default:
      return assertNever(type.form);
  }
}
