// Generic types and defs. Each decision has dice of its own, so a model is otherwise what it would be without them.
import { Dice } from "./dice.js";
import { feature } from "./grammar.js";

const genericType = feature("generic type");
const inferredCall = feature("generic def, inferred");
const statedCall = feature("generic def, with stated types");

const SHARE = 0.2;

const DEFS = [
  "def same<V>(value: V) = value",
  "def firstOf<A, B>(a: A, b: B): A = same((a, b)).0",
  "type Boxed<V> = boxed(V)",
  "def unboxed<V>(box: Boxed<V>): V = match box { boxed(?value) => value }",
  "def repeated<V>(value: V, n: Int): V = if n == 0 then value else repeated(value, n - 1)",
];

const CALLS = [
  (text) => `same(${text})`,
  (text) => `firstOf(${text}, true)`,
  (text) => `unboxed(boxed(${text}))`,
  (text) => `repeated(${text}, 1)`,
];

const sideDice = (cx) => new Dice(cx.dice.state + 1);

/** Gives a few models generic defs, which their expressions then call. */
export function declareGenerics(cx) {
  cx.hasGenerics = sideDice(cx).chance(SHARE);
  if (cx.hasGenerics) cx.declarations.push(...DEFS);
}

/** `text`, or now and then a call that has its value. Where a type is expected, `text` may not show its own. */
export function throughGeneric(cx, type, text) {
  const dice = sideDice(cx);
  if (!cx.hasGenerics || !dice.chance(0.08)) return text;
  return cx.typed ? statedCall(cx, `same<${type.text}>(${text})`) : inferredCall(cx, dice.pick(CALLS)(text));
}

/** The lines that declare a type, which may be an instance of a generic one over one of its parts. */
export function typeLines(cx, name, type) {
  const parts = [type.element, ...(type.variants ?? []).flatMap(({ fields }) => fields)];
  const part = parts.find((one) => one?.name);
  if (!cx.hasGenerics || !part || type.form === "union") return [`type ${name} = ${type.text}`];
  const body = type.text.replace(new RegExp(`(?<![\\p{L}\\d_])${part.name}(?![\\p{L}\\d_])`, "gu"), "V");
  return genericType(cx, [`type Of${name}<V> = ${body}`, `type ${name} = Of${name}<${part.name}>`]);
}
