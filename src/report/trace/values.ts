import type { JsonValue, TypeId, TypeInfo } from "../../check/result.js";

export type JsonList = readonly JsonValue[];
export type JsonRecord = Readonly<Record<string, JsonValue>>;
export type RecordInfo = Extract<TypeInfo, { kind: "record" }>;

/** How the values of one trace are written. */
export interface Notation {
  readonly types: readonly TypeInfo[];
  /** May give a record a short name in place of its text. */
  readonly shorten?: (text: string, type: RecordInfo) => string;
}

/** A value as a model would write it. */
export function formatValue(notation: Notation, value: JsonValue, type: TypeId): string {
  const info = notation.types[type];
  const format = (part: JsonValue, partType: TypeId): string => formatValue(notation, part, partType);
  switch (info.kind) {
    case "bool":
    case "int":
    case "never":
    case "symmetric":
      return String(value);
    case "union": {
      if (typeof value === "string") return value;
      const { tag, args } = value as JsonRecord;
      const fields = info.variants.find((variant) => variant.name === tag)?.fields ?? [];
      return formatCall(notation, String(tag), args as JsonList, fields);
    }
    case "enc":
      return formatCall(notation, "enc", (value as JsonRecord).args as JsonList, [info.key, info.content]);
    case "record": {
      const fields = info.fields.map(
        ({ name, type }) => `${name}: ${format((value as JsonRecord)[name], type)}`,
      );
      const text = `{ ${fields.join(", ")} }`;
      return notation.shorten?.(text, info) ?? text;
    }
    case "tuple":
      return formatCall(notation, "", value as JsonList, info.fields) || "()";
    case "option":
      if (value === null) return "none";
      if (notation.types[info.element].kind !== "option") return format(value, info.element);
      return formatCall(notation, "some", (value as JsonRecord).args as JsonList, [info.element]);
    case "set":
    case "bag":
    case "seq":
      return formatItems(notation, value as JsonList, info.element, info.kind === "seq");
    case "map": {
      const entries = (value as readonly JsonList[]).map(
        ([key, content]) => `${format(key, info.key)}: ${format(content, info.value)}`,
      );
      return `{${entries.join(", ")}}`;
    }
  }
}

/** `name(a, b)`, or the name alone without arguments. */
export function formatCall(
  notation: Notation,
  name: string,
  args: JsonList,
  types: readonly TypeId[],
): string {
  if (args.length === 0) return name;
  return `${name}(${args.map((arg, i) => formatValue(notation, arg, types[i])).join(", ")})`;
}

export function formatItems(notation: Notation, items: JsonList, type: TypeId, ordered: boolean): string {
  const text = items.map((item) => formatValue(notation, item, type)).join(", ");
  return ordered ? `[${text}]` : `{${text}}`;
}

/** Equal values of one type have the same key, since a result's collections are sorted. */
export function keyOf(value: unknown): string {
  return JSON.stringify(value);
}

/** The items less one copy for each of `removed`. */
export function without(items: JsonList, removed: JsonList): JsonValue[] {
  const copies = new Map<string, number>();
  for (const key of removed.map(keyOf)) copies.set(key, (copies.get(key) ?? 0) + 1);
  return items.filter((item) => {
    const key = keyOf(item);
    const left = copies.get(key) ?? 0;
    copies.set(key, left - 1);
    return left <= 0;
  });
}
