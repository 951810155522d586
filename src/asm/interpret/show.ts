import { assertNever } from "../core/source.js";
import { type DataType, FIRST_ATOM, PAIR, type Sort } from "../core/types.js";
import type { Data, Value } from "../core/value.js";
import { fits, itemsOf } from "./domain.js";

/** A message names this many members of a collection. */
const MAX_SHOWN = 12;

/** A value as a model would write it, for messages. It names at most `most` members of each collection. */
export function show(value: Value, sort: Sort, most = MAX_SHOWN): string {
  switch (sort.kind) {
    case "never":
    case "bool":
    case "int":
      return String(value);
    case "symmetric":
      return `${sort.name}${(value as number) + 1}`;
    case "data":
      return showData(value as Data, sort, most);
    case "seq":
      return `[${showItems(value, most, (item) => show(item, sort.element, most))}]`;
    case "set":
    case "bag":
      return `{${showItems(value, most, (item) => show(item, sort.element, most))}}`;
    case "map":
      return `{${showItems(value, most, (entry) => showFields(entry as Data, sort.element, most).join(": "))}}`;
    default:
      return assertNever(sort);
  }
}

function showItems(collection: Value, most: number, showItem: (item: Value) => string): string {
  const items = itemsOf(collection);
  const more = items.size > most ? `, and ${items.size - most} more` : "";
  return items.take(most).map(showItem).join(", ") + more;
}

function showFields({ tag, fields }: Data, sort: DataType<number>, most: number): string[] {
  return sort.variants[tag].fields.map((field, i) => show(fields[i], field.type, most));
}

function showData(value: Data, sort: DataType<number>, most: number): string {
  const { name, fields } = sort.variants[value.tag];
  const parts = showFields(value, sort, most);
  if (sort.form === "record") return `{ ${parts.map((part, i) => `${fields[i].name}: ${part}`).join(", ")} }`;
  if (sort.form === "tuple") return `(${parts.join(", ")})`;
  if (sort.form === "term" && value.tag >= FIRST_ATOM) return parts[0];
  if (sort.form === "term" && value.tag === PAIR)
    return `(${parts[0]}, ${(value.fields[1] as Data).tag === PAIR ? parts[1].slice(1, -1) : parts[1]})`;
  const content = fields.at(0)?.type;
  const nested = content?.kind === "data" && content.form === "option";
  return sort.form === "option" && content !== undefined && !nested ? parts[0] : showCall(name, parts);
}

/** `name(a, b)`, or the name alone. */
export function showCall(name: string, args: readonly string[]): string {
  return args.length === 0 ? name : `${name}(${args.join(", ")})`;
}

/** Why a value does not fit a sort, by its first part that is out of bounds: `7 is outside 0..6`. */
export function showMisfit(value: Value, sort: Sort): string {
  if (sort.kind === "int") {
    const range =
      sort.range === undefined ? "the 32 bits of an Int" : `${sort.range.low}..${sort.range.high}`;
    return `${String(value)} is outside ${range}`;
  }
  if (sort.kind === "data") {
    const { tag, fields } = value as Data;
    const types = sort.variants[tag].fields.map((field) => field.type);
    const index = types.findIndex((type, i) => !fits(fields[i], type));
    return showMisfit(fields[index], types[index]);
  }
  if (!("element" in sort)) return `${show(value, sort)} is outside its type`;
  const items = itemsOf(value);
  const misfit = items.find((item) => !fits(item, sort.element));
  if (misfit !== undefined) return showMisfit(misfit, sort.element);
  return `its size ${items.size} is over the capacity ${"capacity" in sort ? sort.capacity : 0}`;
}
