import type { Change, JsonValue, TypeId } from "../../result/result.js";
import {
  formatItems,
  formatValue,
  type JsonList,
  type JsonRecord,
  keyOf,
  type Notation,
  without,
} from "./values.js";

/** The part of a location that a step changed. */
export type Edit = { readonly place: string } & (
  | { readonly kind: "replace"; readonly from: string; readonly to: string }
  | { readonly kind: "members"; readonly added: readonly string[]; readonly removed: readonly string[] }
);

/**
 * The steps of a `stepwise` block that a step of `rule` queued or abandoned. The removal of the step itself from the
 * queue is not shown.
 */
export function remainingEdits(notation: Notation, change: Change, type: TypeId, rule: string): Edit[] {
  const info = notation.types[type];
  if (info.kind !== "seq") return [];
  const steps = (value: JsonValue): string[] =>
    (value as JsonList).map((step) => formatValue(notation, step, info.element));
  const [removed, added] = [steps(change.from), steps(change.to)];
  if (removed.at(0)?.split("(")[0] === rule) removed.shift();
  while (removed.length > 0 && removed.at(-1) === added.at(-1)) {
    removed.pop();
    added.pop();
  }
  return added.length + removed.length > 0 ? [{ kind: "members", place: change.var, added, removed }] : [];
}

/** Narrows a change to the fields, keys and members that differ. */
export function editsOf(
  notation: Notation,
  place: string,
  from: JsonValue,
  to: JsonValue,
  type: TypeId,
): Edit[] {
  if (keyOf(from) === keyOf(to)) return [];
  const info = notation.types[type];
  const format = (value: JsonValue, type: TypeId): string => formatValue(notation, value, type);

  if (info.kind === "set" || info.kind === "bag") {
    const only = (here: JsonValue, there: JsonValue): string[] =>
      without(here as JsonList, there as JsonList).map((member) => format(member, info.element));
    return [{ kind: "members", place, added: only(to, from), removed: only(from, to) }];
  }
  if (info.kind === "record") {
    return info.fields.flatMap(({ name, type }) =>
      editsOf(notation, `${place}.${name}`, (from as JsonRecord)[name], (to as JsonRecord)[name], type),
    );
  }
  if (info.kind === "map") {
    const byKey = (entries: JsonValue): Map<string, JsonValue> =>
      new Map((entries as readonly JsonList[]).map(([key, value]) => [keyOf(key), value]));
    const [before, after] = [byKey(from), byKey(to)];
    return [...new Set([...before.keys(), ...after.keys()])].flatMap((key): Edit[] => {
      const [old, now] = [before.get(key), after.get(key)];
      if (keyOf(old) === keyOf(now)) return [];
      const entry = `${place}[${format(JSON.parse(key) as JsonValue, info.key)}]`;
      if (old !== undefined && now !== undefined) return editsOf(notation, entry, old, now, info.value);
      const text = (value?: JsonValue): string => (value === undefined ? "none" : format(value, info.value));
      return [{ kind: "replace", place: entry, from: text(old), to: text(now) }];
    });
  }
  if (info.kind === "seq") {
    const [before, after] = [from as JsonList, to as JsonList];
    if (before.length > 0 && keyOf(before) === keyOf(after.slice(0, before.length))) {
      const tail = formatItems(notation, after.slice(before.length), info.element, true);
      return [{ kind: "members", place, added: [tail], removed: [] }];
    }
  }
  return [{ kind: "replace", place, from: format(from, type), to: format(to, type) }];
}
