// The top of a model: its parameters and its types.
import { typeLines } from "./generics.js";
import { forms, fresh, option } from "./grammar.js";
import * as T from "./types.js";
import { labelled } from "./variants.js";

const boundFromConstant = option("bound from a param or const", 0.25);
const privateType = option("private type", 0.35);

function constant(cx, value) {
  if (!boundFromConstant(cx)) return String(value);
  const [param, name] = [fresh(cx, "k"), fresh(cx, "k")];
  cx.declarations.push(`param ${param}${cx.dice.pick(["", ": 0..", ": 0..99"])} = 2`);
  cx.declarations.push(`const ${name} = ${value} + 2 - ${param}`);
  cx.constants.push({ name, type: T.range(value, value) });
  return name;
}

/** A declared type, with a leaning to the later and so more deeply nested ones. */
function part(cx, accept = () => true) {
  const candidates = cx.types.filter((type) => T.typesIn(type).length <= 7 && accept(type));
  return cx.dice.chance(0.3) ? candidates.at(-1) : cx.dice.pick(candidates);
}

function smallRange(cx, low) {
  const high = low + cx.dice.pick([0, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 4]);
  return { ...T.range(low, high), text: `${low}..${constant(cx, high)}` };
}

function union(cx, variants) {
  const type = T.unionOf(
    labelled(
      cx,
      variants.map((fields) => ({ name: fresh(cx, "c"), fields })),
    ),
  );
  return privateType(cx) ? { ...type, text: `private ${type.text}`, private: true } : type;
}

// They straddle the widths at which a packed field or a bit mask changes its form.
const WIDE_RANGES = [
  [0, 29],
  [0, 30],
  [0, 31],
  [1, 33],
  [0, 255],
  [-70_000, 70_000],
  [0, 2 ** 30],
  [0, 2 ** 31 - 1],
  [-(2 ** 31), 2 ** 31 - 1],
  [1_000_000, 1_000_063],
];

const isLarge = (type) => T.cardinality(type) > 28;
const isTiny = (type) => T.isSmall(type, 5);

const scalarType = forms("type", {
  range: { weight: 3, make: (cx) => smallRange(cx, 0) },
  "range from above zero": { weight: 2, make: (cx) => smallRange(cx, cx.dice.pick([1, 1, 2, 7])) },
  "range from below zero": { weight: 2, make: (cx) => smallRange(cx, cx.dice.pick([-1, -2, -6])) },
  "wide range": {
    weight: 2.5,
    make(cx) {
      const [low, high] = cx.dice.pick(WIDE_RANGES);
      return T.range(low, high, [low, cx.dice.between(low, high), high]);
    },
  },
  "machine integer": { weight: 1, make: (cx) => cx.dice.pick(T.MACHINE_INTEGERS) },
  Int: {
    weight: 1.2,
    make(cx) {
      const [low, high] = [-(2 ** 31), 2 ** 31 - 1];
      return { ...T.range(low, high, [0, -1, cx.dice.pick([low, high, 5])]), text: "Int" };
    },
  },
  symmetric: {
    weight: 2.5,
    make(cx) {
      const size = cx.dice.pick([1, 2, 2, 2, 2, 2, 3, 3]);
      const prefix = privateType(cx) ? "private " : "";
      return { kind: "symmetric", size, text: `${prefix}symmetric ${constant(cx, size)}`, private: !!prefix };
    },
  },
  enum: {
    weight: 3,
    make: (cx) =>
      union(
        cx,
        cx.dice.several(2, 3, () => []),
      ),
  },
});

const compoundType = forms("type", {
  union: {
    weight: 3,
    make: (cx) =>
      union(
        cx,
        cx.dice.several(2, 3, (i) => cx.dice.several(i === 1 ? 1 : 0, 2, () => part(cx))),
      ),
  },
  record: {
    weight: 4,
    make(cx) {
      const fields = cx.dice.several(1, 3, () => part(cx));
      return T.recordOf(
        fields.map(() => fresh(cx, "f")),
        fields,
      );
    },
  },
  tuple: { weight: 2, make: (cx) => T.tupleOf(cx.dice.several(2, 3, () => part(cx))) },
  option: { weight: 3, make: (cx) => T.optionOf(part(cx)) },
  Enc: { weight: 1.5, make: (cx) => T.encOf(part(cx, isTiny), part(cx)) },
  "Set of a small type": { weight: 2.5, make: (cx) => T.setOf(part(cx, isTiny)) },
  "Set of a large type": {
    weight: 3,
    when: (cx) => part(cx, isLarge),
    make: (cx) => T.setOf(part(cx, isLarge)),
  },
  Seq: { weight: 3, make: (cx) => T.seqOf(part(cx), cx.dice.between(1, 3)) },
  Bag: { weight: 2, make: (cx) => T.bagOf(part(cx), cx.dice.between(1, 3)) },
  Map: { weight: 2.5, make: (cx) => T.mapOf(part(cx), part(cx)) },
  "nested collection": {
    weight: 3,
    when: (cx) => part(cx, (type) => type.element),
    make(cx) {
      const inner = part(cx, (type) => type.element);
      return cx.dice.pick([T.setOf(inner), T.seqOf(inner, 2), T.bagOf(inner, 2), T.mapOf(part(cx), inner)]);
    },
  },
});

/** Declares a type under a new name, and adds it to those that the model draws on. */
export function declareType(cx, type) {
  const name = fresh(cx, "T");
  cx.declarations.push(...typeLines(cx, name, type));
  const declared = { ...type, name, text: name };
  cx.types.push(declared);
  return declared;
}

export function declareTypes(cx) {
  cx.dice.several(2, 3, () => declareType(cx, scalarType(cx)));
  cx.dice.several(1, 4, () => declareType(cx, compoundType(cx)));
}

/** A private type with two keys. */
export function declareKeys(cx) {
  const type = T.unionOf([0, 1].map(() => ({ name: fresh(cx, "key"), fields: [] })));
  return declareType(cx, { ...type, text: `private ${type.text}`, private: true, keys: true });
}
