/** Values as texts that do not depend on how their types are declared, so that two versions can share them. */
import { assertNever } from "../../asm/core/source.js";
import { type DataType, NONE, type Sort } from "../../asm/core/types.js";
import type { Data, Value } from "../../asm/core/value.js";
import { itemsOf } from "../../asm/interpret/domain.js";
import { atomFormsOf } from "../term-json.js";
import type { Naming } from "./namesakes.js";

/** Knowledge is kept in one set for each type, and the versions need not have the same types. */
export function knowledgeText(value: Value, sort: Sort, naming: Naming): string {
  const sets = (sort as DataType<number>).variants[0].fields;
  return (value as Data).fields
    .flatMap((set, i) => memberTexts(set, (sets[i].type as Sort & { kind: "set" }).element, naming))
    .sort()
    .join();
}

function memberTexts(collection: Value, element: Sort, naming: Naming): string[] {
  return Array.from(itemsOf(collection), (item) => textOf(item, element, naming));
}

export function textOf(value: Value, sort: Sort, naming: Naming = (_, name) => name): string {
  switch (sort.kind) {
    case "never":
    case "bool":
    case "int":
      return String(value);
    case "symmetric":
      return `${naming(sort, sort.name)}#${value as number}`;
    case "seq":
      return `[${memberTexts(value, sort.element, naming).join()}]`;
    case "set":
    case "bag":
    case "map":
      return `{${memberTexts(value, sort.element, naming).sort().join()}}`;
    case "data":
      return textOfData(value as Data, sort, naming);
    default:
      return assertNever(sort);
  }
}

function textOfData({ tag, fields }: Data, sort: DataType<number>, naming: Naming): string {
  const variant = sort.variants[tag];
  const texts = variant.fields.map(({ type }, i) => textOf(fields[i], type, naming));
  if (sort.form === "record")
    return `<${variant.fields
      .map(({ name }, i) => `${name}:${texts[i]}`)
      .sort()
      .join()}>`;
  // A type may have been widened to an option, so `some` is written only where it tells values apart.
  if (sort.form === "option" && tag !== NONE && !/^\?*none\(\)$/.test(texts[0])) return texts[0];
  if (sort.form === "option" && tag !== NONE) return `?${texts[0]}`;
  const atom = sort.form === "term" ? atomFormsOf(sort).find(({ variant }) => variant === tag) : undefined;
  return atom && atom.tag === undefined ? texts[0] : `${naming(sort, variant.name)}(${texts.join()})`;
}
