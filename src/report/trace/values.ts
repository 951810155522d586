/** Writes a trace's JSON values in the notation of the model. */
import type { JsonValue, TypeId, TypeInfo } from "../../result/result.js";
import { type Compound, openTerm, type TermInfo } from "./terms.js";

export type JsonList = readonly JsonValue[];
export type JsonRecord = Readonly<Record<string, JsonValue>>;
export type RecordInfo = Extract<TypeInfo, { kind: "record" }>;

/** How the values of one trace are written. */
export interface Notation {
  readonly types: readonly TypeInfo[];
  /** May give a record a short name in place of its text. */
  readonly shorten?: (text: string, type: RecordInfo) => string;
}

/** A value as a model would write it, but with cryptography as papers do: `{Na, A}pk(B)`. */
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
      const { fields = [], names, numbered } = info.variants.find((variant) => variant.name === tag) ?? {};
      if (numbered) return `${String(tag)}#${format((args as JsonList)[0], fields[0])}`;
      return formatCall(notation, String(tag), args as JsonList, fields, names);
    }
    case "term":
      return formatTerm(notation, value, type);
    case "enc": {
      const [key, content] = (value as JsonRecord).args as JsonList;
      return `{${formatBracketed(notation, content, info.content)}}${format(key, info.key)}`;
    }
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
      if (value === null) return info.none ?? "none";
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

function formatTerm(notation: Notation, value: JsonValue, type: TypeId): string {
  const term = openTerm(notation.types, value, notation.types[type] as TermInfo);
  if (!("args" in term)) return formatValue(notation, term.value, term.type);
  if (term.tag === "pair") return `(${formatBracketed(notation, value, type)})`;
  if (term.args.length === 0) return term.tag;
  if (term.args.length === 2 && !["enc", "sign", "mac"].includes(term.tag)) {
    const operands = term.tag === "xor" ? summandsOf(notation, term, type) : term.args;
    return `${term.tag}(${operands.map((arg) => formatTerm(notation, arg, type)).join(", ")})`;
  }
  const content = formatBracketed(notation, term.args[term.args.length - 1], type);
  if (term.args.length === 1) return `${term.tag}(${content})`;
  const key = formatTerm(notation, term.args[0], type);
  if (term.tag === "mac") return `mac(${key}; ${content})`;
  // A signature gets square brackets, because its content can be read. A key that is itself encrypted or signed needs
  // parentheses.
  return `${term.tag === "sign" ? `[${content}]` : `{${content}}`}${/^[[{]/.test(key) ? `(${key})` : key}`;
}

/** Sums are nested to the right, and written as one `xor` of all their summands. */
function summandsOf(notation: Notation, { tag, args: [first, rest] }: Compound, type: TypeId): JsonValue[] {
  const next = openTerm(notation.types, rest, notation.types[type] as TermInfo);
  return "args" in next && next.tag === tag ? [first, ...summandsOf(notation, next, type)] : [first, rest];
}

/** A value inside brackets, where a tuple needs none of its own. */
function formatBracketed(notation: Notation, value: JsonValue, type: TypeId): string {
  const info = notation.types[type];
  if (info.kind === "tuple" && info.fields.length > 1) return formatValue(notation, value, type).slice(1, -1);
  return formatTupleItems(notation, value, type).join(", ");
}

/** The items of a term that is a tuple, or else the value alone. */
export function formatTupleItems(notation: Notation, value: JsonValue, type: TypeId): string[] {
  const info = notation.types[type];
  const term = info.kind === "term" ? openTerm(notation.types, value, info) : undefined;
  if (term === undefined || !("args" in term) || term.tag !== "pair")
    return [formatValue(notation, value, type)];
  return [formatTerm(notation, term.args[0], type), ...formatTupleItems(notation, term.args[1], type)];
}

/** `name(a, b)`, or the name alone without arguments. */
export function formatCall(
  notation: Notation,
  name: string,
  args: JsonList,
  types: readonly TypeId[],
  names?: readonly string[],
): string {
  if (args.length === 0) return name;
  const parts = args.map((arg, i) => (names ? `${names[i]}: ` : "") + formatValue(notation, arg, types[i]));
  return `${name}(${parts.join(", ")})`;
}

export function formatItems(notation: Notation, items: JsonList, type: TypeId, ordered: boolean): string {
  const text = items.map((item) => formatValue(notation, item, type)).join(", ");
  return ordered ? `[${text}]` : `{${text}}`;
}

/** Equal values of one type have the same key, since a result's collections are sorted. */
export function keyOf(value: unknown): string {
  return JSON.stringify(value);
}

/** The items without one copy of each of `removed`. */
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
