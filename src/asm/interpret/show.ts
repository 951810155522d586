/** Writes values as text. */
import { BASIC } from "../../attacker/algebra.js";
import { assertNever } from "../core/source.js";
import { type DataType, firstAtomOf, type GroundType, PAIR } from "../core/types.js";
import type { Data, Value } from "../core/value.js";
import { fits, itemsOf } from "../semantics/domain.js";

/** A message names at most this many members of a collection. */
const MAX_SHOWN = 12;

/** A value as a model would write it, for messages. It names at most `most` members of each collection. */
export function show(value: Value, type: GroundType, most = MAX_SHOWN): string {
  switch (type.kind) {
    case "never":
    case "bool":
    case "int":
      return String(value);
    case "symmetric":
      return `${type.name}${(value as number) + 1}`;
    case "data":
      return showData(value as Data, type, most);
    case "seq":
      return `[${showItems(value, most, (item) => show(item, type.element, most))}]`;
    case "set":
    case "bag":
      return `{${showItems(value, most, (item) => show(item, type.element, most))}}`;
    case "map":
      return `{${showItems(value, most, (entry) => showFields(entry as Data, type.element, most).join(": "))}}`;
    default:
      return assertNever(type);
  }
}

function showItems(collection: Value, most: number, showItem: (item: Value) => string): string {
  const items = itemsOf(collection);
  const more = items.size > most ? `, and ${items.size - most} more` : "";
  return items.take(most).map(showItem).join(", ") + more;
}

function showFields({ tag, fields }: Data, type: DataType<number>, most: number): string[] {
  return type.variants[tag].fields.map((field, i) => show(fields[i], field.type, most));
}

function showData(value: Data, type: DataType<number>, most: number): string {
  const { name, fields, numbered } = type.variants[value.tag];
  const parts = showFields(value, type, most);
  if (numbered) return `${name}#${parts[0]}`;
  if (type.form === "record") return `{ ${parts.map((part, i) => `${fields[i].name}: ${part}`).join(", ")} }`;
  if (type.form === "tuple") return `(${parts.join(", ")})`;
  if (type.form === "term" && value.tag >= firstAtomOf(type)) return parts[0];
  if (type.form === "term" && value.tag === PAIR)
    return `(${parts[0]}, ${(value.fields[1] as Data).tag === PAIR ? parts[1].slice(1, -1) : parts[1]})`;
  // A declared function of a tuple is written as one of several arguments.
  const isOfTuple = type.form === "term" && value.tag >= BASIC.constructors.length && fields.length === 1;
  if (isOfTuple && (value.fields[0] as Data).tag === PAIR) return `${name}${parts[0]}`;
  if (type.form === "union" && hasNamedFields(fields))
    return showCall(
      name,
      parts.map((part, i) => `${fields[i].name}: ${part}`),
    );
  const content = fields.at(0)?.type;
  const nested = content?.kind === "data" && content.form === "option";
  return type.form === "option" && content !== undefined && !nested ? parts[0] : showCall(name, parts);
}

/** Whether a variant is written with the names of its fields. */
export function hasNamedFields(fields: readonly { readonly name: string }[]): boolean {
  return fields.length > 1 && fields.every(({ name }) => name !== "");
}

/** `name(a, b)`, or the name alone. */
export function showCall(name: string, args: readonly string[]): string {
  return args.length === 0 ? name : `${name}(${args.join(", ")})`;
}

/** Why a value does not fit a type, by its first part that is out of bounds: `7 is outside 0..6`. */
export function showMisfit(value: Value, type: GroundType): string {
  if (type.kind === "int") {
    const range =
      type.range === undefined ? "the 32 bits of an Int" : `${type.range.low}..${type.range.high}`;
    return `${String(value)} is outside ${range}`;
  }
  if (type.kind === "data") {
    const { tag, fields } = value as Data;
    const types = type.variants[tag].fields.map((field) => field.type);
    const index = types.findIndex((part, i) => !fits(fields[i], part));
    return showMisfit(fields[index], types[index]);
  }
  if (!("element" in type)) return `${show(value, type)} is outside its type`;
  const items = itemsOf(value);
  const misfit = items.find((item) => !fits(item, type.element));
  if (misfit !== undefined) return showMisfit(misfit, type.element);
  return `its size ${items.size} is over the capacity ${"capacity" in type ? type.capacity : 0}`;
}
