/** Reads the JSON of a term. */
import type { JsonValue, TypedValue, TypeInfo } from "../../result/result.js";

export type TermInfo = Extract<TypeInfo, { kind: "term" }>;

export interface Compound {
  readonly tag: string;
  readonly args: readonly JsonValue[];
}

/** The atom that a term is, with its index in `atoms`, or else its constructor and parts. */
export function openTerm(
  types: readonly TypeInfo[],
  value: JsonValue,
  { atoms }: TermInfo,
): (TypedValue & { readonly atom: number }) | Compound {
  const compound = typeof value === "object" ? (value as unknown as Compound) : undefined;
  for (const [atom, { type, tag }] of atoms.entries()) {
    if (tag === undefined && isOf(compound?.tag ?? value, types[type])) return { value, type, atom };
    if (compound && tag === compound.tag) return { value: compound.args[0], type, atom };
  }
  return compound as Compound;
}

function isOf(head: JsonValue, info: TypeInfo): boolean {
  if (info.kind === "union") return info.variants.some(({ name }) => name === head);
  if (info.kind !== "symmetric") return typeof head === (info.kind === "int" ? "number" : "boolean");
  return typeof head === "string" && head.startsWith(info.name) && /^\d+$/.test(head.slice(info.name.length));
}
