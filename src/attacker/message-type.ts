import type { TermLabel, Term } from "./term.js";

/** The type of a message, with its bounds. It keeps the attacker's choice finite. */
export type MessageType = { readonly label: TermLabel } & (
  | { readonly kind: "atoms"; readonly low: number; readonly high: number }
  /** For each tag, the shapes of the arguments. Under a recursive label they may be this shape itself. */
  | { readonly kind: "variants"; readonly variants: readonly (readonly MessageType[])[] }
  | { readonly kind: "sequence" | "bag"; readonly element: MessageType; readonly capacity: number }
  | { readonly kind: "set"; readonly element: MessageType }
  /** A set of entries with distinct keys. `element` has one variant: the key and the value. */
  | { readonly kind: "map"; readonly element: MessageType & { readonly kind: "variants" } }
);

/** What a receiver accepts, among the terms of some shape. */
export type Template =
  | { readonly kind: "any" }
  /** Under a recursive label: the terms of at most this depth, and the atoms with this tag. */
  | { readonly kind: "upto"; readonly depth: number; readonly tag?: number }
  /** The parts with one `name` are equal, which `matches` does not check. Only `construct`s lie around them. */
  | { readonly kind: "tied"; readonly name: number; readonly to: Template }
  | { readonly kind: "equal"; readonly term: Term }
  | { readonly kind: "construct"; readonly tag: number; readonly fields: readonly Template[] }
  | { readonly kind: "sequence"; readonly items: readonly Template[] }
  | { readonly kind: "either"; readonly options: readonly Template[] };

/** Whether `term` is built as `shape` says, and keeps to its ranges and capacities unless they are ignored. */
export function hasShape(term: Term, shape: MessageType, bounds: "checked" | "ignored"): boolean {
  if (term.label !== shape.label) return false;
  const { tag, args } = term;
  if (shape.kind === "atoms") return bounds === "ignored" || (shape.low <= tag && tag <= shape.high);
  if (shape.kind === "variants") {
    const fields = shape.variants.at(tag);
    return fields?.length === args.length && args.every((arg, i) => hasShape(arg, fields[i], bounds));
  }
  if (bounds === "checked" && "capacity" in shape && args.length > shape.capacity) return false;
  return args.every((arg) => hasShape(arg, shape.element, bounds));
}

export function matches(term: Term, template: Template): boolean {
  switch (template.kind) {
    case "any":
      return true;
    case "upto":
      return term.depth <= template.depth || term.tag === template.tag;
    case "tied":
      return matches(term, template.to);
    case "equal":
      return term === template.term;
    case "construct":
      return term.tag === template.tag && argsMatch(term, template.fields);
    case "sequence":
      return argsMatch(term, template.items);
    case "either":
      return template.options.some((option) => matches(term, option));
  }
}

function argsMatch({ args }: Term, templates: readonly Template[]): boolean {
  return args.length === templates.length && args.every((arg, i) => matches(arg, templates[i]));
}
