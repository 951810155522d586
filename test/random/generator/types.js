// The generator's view of a type. `text` writes it; a declared one also has a `name`, which can stand as a set.
// Bounds are promises here: an expression made for a type lies within them, unless a hazard was taken.

export const BOOL = { kind: "bool", text: "Bool", name: "Bool" };

/** `samples` are the literals to use. They are few even in a wide range, which keeps state spaces small. */
export function range(low, high, samples = Array.from({ length: high - low + 1 }, (_, i) => low + i)) {
  return { kind: "int", low, high, samples, text: `${low}..${high}` };
}

/** An integer that need not fit anywhere. */
export const INTEGER = { ...range(-Infinity, Infinity, [-2, -1, 0, 1, 1, 2, 3]), text: "Int" };

export const MACHINE_INTEGERS = [
  ["Int8", -128, 127],
  ["Int16", -32768, 32767],
  ["Int32", -(2 ** 31), 2 ** 31 - 1],
  ["UInt8", 0, 255],
  ["UInt16", 0, 65535],
].map(([text, low, high]) => ({ ...range(low, high, [low, 1, high]), text, cast: text.toLowerCase() }));

function data(form, text, variants) {
  return { kind: "data", form, text, variants };
}

export function tupleOf(fields) {
  return data("tuple", `(${fields.map((field) => field.text).join(", ")})`, [{ name: "", fields }]);
}

export function optionOf(content) {
  return data("option", content.name ? `${content.name}?` : `(${content.text})?`, [
    { name: "none", fields: [] },
    { name: "some", fields: [content] },
  ]);
}

export function encOf(key, content) {
  return data("enc", `Enc<${key.text}, ${content.text}>`, [{ name: "enc", fields: [key, content] }]);
}

export function recordOf(labels, fields) {
  const text = `{ ${labels.map((label, i) => `${label}: ${fields[i].text}`).join(", ")} }`;
  return { ...data("record", text, [{ name: "", fields }]), labels };
}

export function unionOf(variants) {
  const texts = variants.map(({ name, fields, labels }) => {
    const declared = fields.map(({ text }, i) => (labels ? `${labels[i]}: ${text}` : text));
    return fields.length > 0 ? `${name}(${declared.join(", ")})` : name;
  });
  return data("union", texts.join(" | "), variants);
}

export function setOf(element) {
  return { kind: "set", element, text: `Set<${element.text}>` };
}

export function seqOf(element, capacity = Infinity) {
  return { kind: "seq", element, capacity, text: `Seq<${element.text}, ${Math.min(capacity, 9)}>` };
}

export function bagOf(element, capacity = Infinity) {
  return { kind: "bag", element, capacity, text: `Bag<${element.text}, ${Math.min(capacity, 9)}>` };
}

export function mapOf(key, value) {
  return { kind: "map", key, value, element: tupleOf([key, value]), text: `Map<${key.text}, ${value.text}>` };
}

export function fieldsOf(type) {
  return type.variants[0].fields;
}

/** What follows the dot for each field of a record or a tuple. */
export function labelsOf(type) {
  return type.form === "tuple" ? fieldsOf(type).map((_, i) => String(i)) : (type.labels ?? []);
}

export function contentOf(option) {
  return option.variants[1].fields[0];
}

function partsOf(type) {
  if (type.kind === "data") return type.variants.flatMap((variant) => variant.fields);
  return type.element ? [type.element] : [];
}

/** The type and all the types inside it. */
export function typesIn(type) {
  return [type, ...partsOf(type).flatMap(typesIn)];
}

/** The same type without its bounds. */
export function loose(type) {
  switch (type.kind) {
    case "bool":
    case "symmetric":
      return type;
    case "int": {
      const samples = type.low === -Infinity ? type.samples : [...type.samples, type.low - 1, type.high + 1];
      return { ...INTEGER, samples };
    }
    case "data": {
      const variants = type.variants.map((variant) => ({ ...variant, fields: variant.fields.map(loose) }));
      return { ...type, variants };
    }
    case "map":
      return mapOf(loose(type.key), loose(type.value));
    default:
      return { ...type, element: loose(type.element), capacity: Infinity };
  }
}

/** Whether every value of `inner` is a value of `outer`. */
export function within(inner, outer) {
  if (inner.kind !== outer.kind || inner.form !== outer.form) return false;
  if (inner.kind === "int") return inner.low >= outer.low && inner.high <= outer.high;
  const nominal = inner.kind === "symmetric" || inner.form === "union" || inner.form === "record";
  if (nominal && inner.name !== outer.name) return false;
  if ((inner.capacity ?? Infinity) > (outer.capacity ?? Infinity)) return false;
  const [parts, outerParts] = [partsOf(inner), partsOf(outer)];
  return parts.length === outerParts.length && parts.every((part, i) => within(part, outerParts[i]));
}

/** How many values a type has (an overestimate for bags and maps), or with `written`, how many it may be given. */
export function cardinality(type, written = false) {
  const of = (part) => cardinality(part, written);
  switch (type.kind) {
    case "bool":
      return 2;
    case "int":
      return written ? type.samples.length : type.high - type.low + 1;
    case "symmetric":
      return type.size;
    case "data":
      return type.variants.reduce(
        (sum, { fields }) => sum + fields.reduce((n, field) => n * of(field), 1),
        0,
      );
    case "set":
    case "map":
      return 2 ** of(type.element);
    default:
      return (of(type.element) + 1) ** type.capacity;
  }
}

/** Whether a rule, a `var` or a loop can range over the type, and meets at most `limit` values. */
export function isSmall(type, limit) {
  return cardinality(type) <= limit && typesIn(type).every(({ kind }) => kind !== "bag" && kind !== "map");
}

/** A symmetric value has no literal, so a type that needs one can only be built where a local holds one. */
export function canBuild(cx, type) {
  if (type.kind === "symmetric") return cx.locals.some((local) => within(local.type, type));
  return type.kind !== "data" || type.variants.some(({ fields }) => canBuildAll(cx, fields));
}

export function canBuildAll(cx, types) {
  return types.every((type) => canBuild(cx, type));
}
