/** The shape of a symbolic value, and the union and inclusion of shapes. `values/terms.ts` says what a shape is. */
import { NEVER, tupleOf } from "../../../asm/core/types.js";
import {
  apply,
  declare,
  FALSE,
  int,
  INT_SORT,
  le,
  magnitudeOf,
  type SmtInterval,
  type SmtTerm,
} from "../../smt/term.js";
import { MAX_STORED_SUM } from "../sums/summation.js";
import { refuse } from "../untranslatable.js";
import { quantifiedValue } from "../values/domains.js";
import { membersOf } from "../values/members.js";
import { possibleTags, unfolded, withVariants } from "../values/terms.js";
import { rangeOf } from "../values/types.js";
import { fieldOf, hasTag, intOf, type SymType, type SymValue } from "../values/value.js";
import { haveSameLabel, type SymMessage, type SymMessages } from "./messages.js";

type IntType = SymType & { kind: "int" };

/** All the values of a shape, with new variables. */
export function valuesOf(shape: SymType): SymMessages {
  return { ...quantifiedValue(shape), type: shape };
}

/** A shape that holds the message, provided that the message lies within the bounds of its type. */
export function boundedShapeOf(message: SymMessage): SymType {
  return shapeFrom(message, boundedShapeOf, true);
}

/** A shape that holds the message. `bounded` gives a type for some values that are known to lie within it. */
export function shapeOf(message: SymMessage, bounded: ReadonlyMap<SymValue, SymType>): SymType {
  const { value } = message;
  const type = bounded.get(value);
  if (type && haveSameLabel(type, message.type)) return boundedShapeOf({ value, type });
  return shapeFrom(message, (part) => shapeOf(part, bounded), false);
}

function shapeFrom(
  { value, type: whole }: SymMessage,
  shapeOfPart: (part: SymMessage) => SymType,
  isBounded: boolean,
): SymType {
  const type = unfolded(whole);
  if (value.kind === "never") return NEVER;
  switch (type.kind) {
    case "never":
    case "bool":
    case "symmetric":
      return type;
    case "int":
      return isBounded ? type : integersAround(intOf(value));
    case "data":
      return withVariants(type, (tag) =>
        hasTag(value, tag) === FALSE
          ? undefined
          : type.variants[tag].fields.map((field, i) =>
              shapeOfPart({ value: fieldOf(value, tag, i), type: field.type }),
            ),
      );
    case "set":
    case "map":
    case "seq":
    case "bag": {
      const declared = isBounded ? capacityIn(type) : undefined;
      if (!declared && ((value.kind === "seq" && !value.items) || (value.kind === "bag" && !value.members)))
        refuse("a message that holds a sequence or bag of unknown length");
      const members = membersOf(value);
      const element = joinAll(members.map((m) => shapeOfPart({ value: m.value, type: type.element })));
      return collectionShape(type.kind, element, declared ?? int(members.length));
    }
  }
}

export function collectionShape(
  kind: "set" | "map" | "seq" | "bag",
  element: SymType,
  capacity: SmtTerm | undefined,
): SymType {
  if (kind === "map") return { kind, element: element.kind === "data" ? element : tupleOf([NEVER, NEVER]) };
  return kind === "set" ? { kind, element } : { kind, element, capacity };
}

/**
 * A shape that holds the term's value. At a size that no search can hold, a large sum or product may leave its interval,
 * and so may whatever is computed from it.
 */
function integersAround(term: SmtTerm): IntType {
  const operands = new Set([term]);
  for (const operand of operands) {
    if (magnitudeOf(operand) >= MAX_STORED_SUM) return ALL_INTEGERS;
    if (operand.op === "apply") continue;
    for (const arg of operand.args) if (arg.sort === INT_SORT) operands.add(arg);
  }
  return integersIn(term);
}

function integersIn({ low, high }: SmtInterval): IntType {
  if (![low, high].every(Number.isSafeInteger)) return ALL_INTEGERS;
  return { kind: "int", range: { low: int(low), high: int(high) } };
}

/** The solver picks the ends. A run has only finitely many numbers, so some choice holds them all. */
const ALL_INTEGERS = ((): IntType => {
  const most = Number.MAX_SAFE_INTEGER;
  const below = declare([], INT_SORT, { low: -Infinity, high: -most });
  const above = declare([], INT_SORT, { low: most, high: Infinity });
  const [low, high] = [apply(below, []), apply(above, [])];
  below.axioms.push(le(low, int(-most)));
  above.axioms.push(le(int(most), high));
  return { kind: "int", range: { low, high } };
})();

function endsOf(type: IntType): { low: SmtTerm; high: SmtTerm } {
  return rangeOf(type) as { low: SmtTerm; high: SmtTerm };
}

/** Whether `a` is at most `b` at every size. An absent capacity is unlimited. */
function isAtMost(a: SmtTerm | undefined, b: SmtTerm | undefined): boolean {
  return a === b || b === undefined || (a !== undefined && a.high <= b.low);
}

function capacityIn(shape: SymType): SmtTerm | undefined {
  return "capacity" in shape ? shape.capacity : undefined;
}

/** Whether every value of `inner` is evidently the same term as some value of `outer`. */
export function covers(outer: SymType, inner: SymType): boolean {
  if (outer === inner || inner.kind === "never") return true;
  if (!haveSameLabel(outer, inner)) return false;
  if (outer.kind === "int" && inner.kind === "int") {
    const [a, b] = [endsOf(outer), endsOf(inner)];
    return isAtMost(a.low, b.low) && isAtMost(b.high, a.high);
  }
  if (outer.kind === "data" && inner.kind === "data") {
    const tags = possibleTags(outer);
    const coversVariant = (tag: number): boolean =>
      inner.variants[tag].fields.every(({ type }, i) => covers(outer.variants[tag].fields[i].type, type));
    return possibleTags(inner).every((tag) => tags.includes(tag) && coversVariant(tag));
  }
  if (!("element" in outer) || !("element" in inner)) return true;
  return isAtMost(capacityIn(inner), capacityIn(outer)) && covers(outer.element, inner.element);
}

/** A shape that holds the values of two shapes of one type. */
export function join(a: SymType, b: SymType): SymType {
  if (covers(a, b)) return a;
  if (covers(b, a)) return b;
  if (a.kind === "int" && b.kind === "int") {
    const [x, y] = [endsOf(a), endsOf(b)];
    return integersIn({ low: Math.min(x.low.low, y.low.low), high: Math.max(x.high.high, y.high.high) });
  }
  if (a.kind === "data" && b.kind === "data") {
    const [inA, inB] = [a, b].map((shape) => {
      const tags = possibleTags(shape);
      return shape.variants.map(({ fields }, tag) => tags.includes(tag) && fields.map(({ type }) => type));
    });
    return withVariants(a, (tag) => {
      const [x, y] = [inA[tag], inB[tag]];
      return x && y ? x.map((field, i) => join(field, y[i])) : x || y || undefined;
    });
  }
  if (!("element" in a) || !("element" in b))
    throw new Error("internal error: shapes of two types are joined");
  const [x, y] = [capacityIn(a), capacityIn(b)];
  const capacity = isAtMost(x, y) ? y : isAtMost(y, x) ? x : undefined;
  return collectionShape(a.kind, join(a.element, b.element), capacity);
}

export function joinAll(shapes: readonly SymType[]): SymType {
  return shapes.reduce(join, NEVER);
}

/** A model whose terms grow without end reaches one of these limits. */
const MAX_DEPTH = 32;
const MAX_NODES = 4000;

/** Refuses a shape that is too deep or too large. */
export function requireSmall(shape: SymType): SymType {
  let nodes = 0;
  const visit = (part: SymType, depth: number): void => {
    if (depth > MAX_DEPTH) refuse(`terms that may be nested more than ${MAX_DEPTH} deep`);
    if (++nodes > MAX_NODES)
      refuse(`terms that may have more than ${MAX_NODES.toLocaleString("en-US")} parts`);
    if ("element" in part) visit(part.element, depth + 1);
    if (part.kind !== "data") return;
    for (const tag of possibleTags(part))
      for (const { type } of part.variants[tag].fields) visit(type, depth + 1);
  };
  visit(shape, 1);
  return shape;
}
