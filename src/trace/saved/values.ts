/** Compares and converts saved values, for a model that may have changed since they were saved. */
import { List } from "immutable";
import { NONE, SOME, type DataType, type GroundType } from "../../asm/core/types.js";
import { Data, Sorted, type Value } from "../../asm/core/value.js";
import { DATA, normalForm } from "../../asm/semantics/normal-forms.js";
import { atomFormsOf, constructorsOf } from "../../result/term-json.js";
import { isRecord } from "./read.js";

/**
 * Equality of `JsonValue`s that ignores the fields that a record, and the arguments that a variant, has gained or lost.
 */
export function agrees(saved: unknown, now: unknown): boolean {
  if (Array.isArray(saved))
    return (
      Array.isArray(now) && saved.length === now.length && saved.every((item, i) => agrees(item, now[i]))
    );
  const [old, current] = [variantOf(saved), variantOf(now)];
  if (old && current)
    return (
      old.tag === current.tag &&
      old.args.every((arg, i) => i >= current.args.length || agrees(arg, current.args[i]))
    );
  if (!isRecord(saved) || !isRecord(now)) return saved === now;
  const shared = Object.keys(saved).filter((key) => Object.hasOwn(now, key));
  return (
    (shared.length > 0 || Object.keys(saved).length === 0) &&
    shared.every((key) => agrees(saved[key], now[key]))
  );
}

export function variantOf(json: unknown): { tag: string; args: readonly unknown[] } | undefined {
  if (typeof json === "string") return { tag: json, args: [] };
  if (!isRecord(json) || Object.keys(json).length !== 2) return undefined;
  const { tag, args } = json;
  return typeof tag === "string" && Array.isArray(args) ? { tag, args } : undefined;
}

/** Gives today's value for the saved name of a fresh one. */
type FreshReader = (name: string, supply: Extract<GroundType, { kind: "symmetric" }>) => Value | undefined;

/** The inverse of `jsonOf`, if the JSON has the form of the type. The value may be outside the type's bounds. */
export function valueFromJson(json: unknown, type: GroundType, fresh?: FreshReader): Value | undefined {
  switch (type.kind) {
    case "never":
      return undefined;
    case "bool":
      return typeof json === "boolean" ? json : undefined;
    case "int":
      return Number.isSafeInteger(json) ? (json as number) : undefined;
    case "symmetric": {
      if (fresh && type.supply) return typeof json === "string" ? fresh(json, type) : undefined;
      const n = typeof json === "string" ? Number(json.slice(type.name.length)) : NaN;
      return Number.isInteger(n) && n >= 1 && n <= type.size && json === `${type.name}${n}`
        ? n - 1
        : undefined;
    }
    case "data":
      return dataOf(json, type, fresh);
    default: {
      const items = Array.isArray(json)
        ? allDefined(json.map((item) => valueFromJson(item, type.element, fresh)))
        : undefined;
      return (
        items &&
        (type.kind === "seq" ? List(items) : type.kind === "bag" ? Sorted.bag(items) : Sorted.set(items))
      );
    }
  }
}

function dataOf(json: unknown, groundType: DataType<number>, fresh?: FreshReader): Value | undefined {
  const { form, variants, algebra } = groundType;
  const build = (tag: number, parts: unknown): Value | undefined => {
    if (tag < 0 || !Array.isArray(parts) || parts.length !== variants[tag].fields.length) return undefined;
    const fields = allDefined(
      variants[tag].fields.map(({ type }, i) => valueFromJson(parts[i], type, fresh)),
    );
    if (fields && algebra) return normalForm(DATA, algebra, tag, fields as Data[]);
    return fields && new Data(tag, fields);
  };
  if (form === "tuple") return build(0, json);
  if (form === "record")
    return build(
      0,
      isRecord(json) &&
        variants[0].fields.map(({ name }) => (Object.hasOwn(json, name) ? json[name] : undefined)),
    );
  if (form === "option") {
    if (json === null) return build(NONE, []);
    const content = variants[SOME].fields[0].type;
    if (content.kind !== "data" || content.form !== "option") return build(SOME, [json]);
  }
  const variant = variantOf(groundType.numerals && typeof json === "number" ? String(json) : json);
  for (const atom of form === "term" ? atomFormsOf(groundType) : []) {
    const parts = atom.tag === undefined ? [json] : atom.tag === variant?.tag && variant.args;
    const value = build(atom.variant, parts);
    if (value) return value;
  }
  return build(
    (form === "term" ? constructorsOf(groundType) : variants).findIndex(({ name }) => name === variant?.tag),
    variant?.args,
  );
}

function allDefined(values: (Value | undefined)[]): Value[] | undefined {
  return values.includes(undefined) ? undefined : (values as Value[]);
}
