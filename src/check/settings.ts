/** The settings that the option `set` gives. */
import type { GroundType } from "../asm/core/types.js";
import { compareValues, type Data, type Value } from "../asm/core/value.js";
import { itemsOf } from "../asm/semantics/domain.js";
import type { Setting, StoredValue } from "../asm/semantics/settings.js";
import type { CheckOptions } from "../result/options.js";
import type { JsonValue } from "../result/result.js";
import { jsonOf } from "../result/value-json.js";
import { valueFromJson } from "../trace/saved/values.js";

export function settingsFrom(set: CheckOptions["set"] = {}): Map<string, Setting> {
  return new Map(
    Object.entries(set).map(([name, given]) => [
      name,
      typeof given === "object" ? jsonSetting(given) : given,
    ]),
  );
}

/** A value in the form that results have. Unlike one from a saved file, it may have no field that its type lacks. */
function jsonSetting(json: JsonValue): StoredValue {
  return {
    text: JSON.stringify(json),
    read(type) {
      const value = valueFromJson(json, type);
      if (value === undefined || repeatsKey(value, type)) return undefined;
      const known = new Set(fieldsIn(jsonOf(value, type)));
      return fieldsIn(json).every((field) => known.has(field)) ? value : undefined;
    },
  };
}

/** The path to each field of each object. */
function fieldsIn(json: JsonValue, path = ""): string[] {
  if (Array.isArray(json)) return json.flatMap((item: JsonValue) => fieldsIn(item, path));
  if (typeof json !== "object" || json === null) return [];
  return Object.entries(json).flatMap(([key, part]) => [
    `${path}.${key}`,
    ...fieldsIn(part, `${path}.${key}`),
  ]);
}

/** Whether a map within the value has two entries for one key. */
function repeatsKey(value: Value, type: GroundType): boolean {
  if (type.kind === "data") {
    const { tag, fields } = value as Data;
    return type.variants[tag].fields.some((field, i) => repeatsKey(fields[i], field.type));
  }
  if (!("element" in type)) return false;
  const items = itemsOf(value).toArray();
  const keys = type.kind === "map" ? items.map((entry) => (entry as Data).fields[0]) : [];
  return (
    keys.some((key, i) => i > 0 && compareValues(keys[i - 1], key) === 0) ||
    items.some((item) => repeatsKey(item, type.element))
  );
}
