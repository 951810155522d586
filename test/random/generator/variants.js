// The named fields of variants.
import { applied, fresh, option } from "./grammar.js";

const hasNames = option("union with named fields", 0.6);
const byName = option("variant with its fields by name", 0.6);
const leftOpen = option("variant pattern that ends with ...", 0.7);

/** The variants, perhaps with `labels`. Fields of one type in different variants share a name. */
export function labelled(cx, variants) {
  if (variants.every(({ fields }) => fields.length === 0) || !hasNames(cx)) return variants;
  const shared = new Map();
  const labelOf = (field, i, fields) => {
    if (fields.indexOf(field) < i) return fresh(cx, "f");
    return shared.get(field) ?? shared.set(field, fresh(cx, "f")).get(field);
  };
  return variants.map((variant) => ({ ...variant, labels: variant.fields.map(labelOf) }));
}

/** A value or a pattern of the variant, from the texts of its fields. */
export function variantText(cx, { name, labels }, texts) {
  if (!labels?.length || !byName(cx)) return applied(name, texts);
  const isOpen = texts.includes("_") && leftOpen(cx);
  const entries = texts.flatMap((text, i) => (isOpen && text === "_" ? [] : `${labels[i]}: ${text}`));
  // A later field may use a name that an earlier one binds.
  const mayTurn = entries.slice(0, -1).every((entry) => !entry.includes("?"));
  return applied(name, [...(mayTurn ? entries.toReversed() : entries), ...(isOpen ? ["..."] : [])]);
}

/** The fields of a union that pass `accept`, each with its variant. */
export function namedFields({ variants = [] }, accept) {
  return variants.flatMap((variant) =>
    (variant.labels ?? []).flatMap((label, i) => (accept(variant.fields[i]) ? { variant, label } : [])),
  );
}
