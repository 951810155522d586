/** The SMT sort of a model's type, and the condition that a value lies within a type. */
import { INT_MAX, INT_MIN } from "../../../asm/core/limits.js";
import { cached } from "../../cached.js";
import { exists, forall } from "../../smt/quantifiers.js";
import {
  all,
  and,
  any,
  apply,
  between,
  BOOL_SORT,
  constant,
  declare,
  eq,
  FALSE,
  implies,
  int,
  INT_SORT,
  le,
  not,
  numberOf,
  type SmtDeclaration,
  type SmtInterval,
  type SmtSort,
  type SmtTerm,
  sub,
  TRUE,
  uninterpretedSort,
  variable,
} from "../../smt/term.js";
import { MAX_COMPARED, refuse } from "../untranslatable.js";
import { sizeOf } from "./collections.js";
import { membersOf } from "./members.js";
import { anyItemOf } from "./open-sequences.js";
import { possibleTags, unfolded } from "./terms.js";
import { fieldOf, forEvery, hasTag, intOf, type SymSeq, type SymType, type SymValue } from "./value.js";

type ScalarType = SymType & { kind: "bool" | "int" | "symmetric" };

const sorts = new WeakMap<SmtTerm, Map<number, SmtSort>>();

/** A symmetric type of open size is an uninterpreted sort. A supply is ordered, so it stays a range of integers. */
export function sortOf(type: ScalarType): SmtSort {
  if (type.kind === "bool") return BOOL_SORT;
  if (type.kind === "int" || type.supply || type.size.op === "literal") return INT_SORT;
  const byId = cached(sorts, type.size, () => new Map());
  return cached(byId, type.id, () => openSort(type.size));
}

/** The axioms tie the sort to its size only in part: they say whether it has one value, two, or more. */
function openSort(size: SmtTerm): SmtSort {
  const sort = uninterpretedSort(size);
  const [x, y, z] = [variable(sort), variable(sort), variable(sort)];
  const three = exists([x, y, z], and(not(eq(x, y)), not(eq(x, z)), not(eq(y, z))));
  sort.axioms.push(
    le(int(1), size),
    eq(le(size, int(1)), forall([x, y], eq(x, y))),
    eq(le(int(3), size), three),
  );
  return sort;
}

const positions = new WeakMap<SmtSort, SmtDeclaration>();

/** The place of a value of an open symmetric type in value order. The axiom says only that no two values share one. */
export function positionOf(value: SmtTerm): SmtTerm {
  const { sort } = value;
  const position = cached(positions, sort, () => {
    const declaration = declare([sort], INT_SORT);
    const [x, y] = [variable(sort), variable(sort)];
    declaration.axioms.push(
      forall([x, y], implies(eq(apply(declaration, [x]), apply(declaration, [y])), eq(x, y))),
    );
    return declaration;
  });
  return apply(position, [value]);
}

const defaultTerms = new WeakMap<SmtSort, SmtTerm>();

/** A fixed term of the sort, to stand where the value does not matter. */
export function defaultTermOf(sort: SmtSort): SmtTerm {
  if (!sort.size) return sort === BOOL_SORT ? FALSE : int(0);
  return cached(defaultTerms, sort, () => constant(sort));
}

/** The least and the greatest value, if the type's values are integers. */
export function rangeOf(type: ScalarType): { low: SmtTerm; high: SmtTerm } | undefined {
  if (type.kind === "int") return type.range ?? { low: int(INT_MIN), high: int(INT_MAX) };
  if (type.kind === "bool" || sortOf(type) !== INT_SORT) return undefined;
  return { low: int(0), high: sub(type.size, int(1)) };
}

export function intervalOf(type: ScalarType): SmtInterval | undefined {
  const range = rangeOf(type);
  return range && { low: range.low.low, high: Math.max(range.low.low, range.high.high) };
}

/** The capacity, if it is known and small enough for the members to be listed. */
export function capacityOf(type: SymType & { kind: "seq" | "bag" }): number | undefined {
  const capacity = type.capacity && numberOf(type.capacity);
  return capacity !== undefined && capacity <= MAX_COMPARED ? capacity : undefined;
}

export function keyAndContentOf(type: SymType & { kind: "map" }): SymType[] {
  return type.element.variants[0].fields.map((field) => field.type);
}

/** The ends of ranges, the sizes and the capacities that a type mentions. */
export function boundsIn(type: SymType): SmtTerm[] {
  switch (type.kind) {
    case "bool":
    case "never":
      return [];
    case "int":
      return type.range ? [type.range.low, type.range.high] : [];
    case "symmetric":
      return [type.size];
    case "data":
      return type.variants.flatMap(({ fields }) => fields.flatMap((field) => boundsIn(field.type)));
    case "set":
    case "map":
      return boundsIn(type.element);
    case "seq":
    case "bag":
      return [...(type.capacity ? [type.capacity] : []), ...boundsIn(type.element)];
  }
}

const typeKeys = new WeakMap<SymType, string>();

/** A cache key. Types with the same key have the same values. */
export function typeKeyOf(type: SymType): string {
  return cached(typeKeys, type, () => `${type.kind}(${partsOfKey(type).join()})`);
}

function partsOfKey(type: SymType): (string | number | undefined)[] {
  switch (type.kind) {
    case "bool":
    case "never":
    case "int":
      return boundsIn(type).map(({ id }) => id);
    case "symmetric":
      return [type.id, type.size.id];
    case "data":
      return [
        type.id,
        ...type.variants.map(({ fields }) => `[${fields.map((field) => typeKeyOf(field.type)).join()}]`),
      ];
    case "set":
    case "map":
      return [typeKeyOf(type.element)];
    case "seq":
    case "bag":
      return [typeKeyOf(type.element), type.capacity?.id];
  }
}

/** The type that holds every value that an expression of this type can have. It is `type` itself if that does. */
export function widened(type: SymType): SymType {
  const wide = withoutBounds(type);
  return typeKeyOf(wide) === typeKeyOf(type) ? type : wide;
}

function withoutBounds(type: SymType): SymType {
  switch (type.kind) {
    case "bool":
    case "never":
    case "symmetric":
      return type;
    case "int":
      return {
        kind: "int",
        range: { low: int(Number.MIN_SAFE_INTEGER), high: int(Number.MAX_SAFE_INTEGER) },
      };
    case "data": {
      const variants = type.variants.map(({ name, fields }) => ({
        name,
        fields: fields.map((field) => ({ ...field, type: withoutBounds(field.type) })),
      }));
      return { ...type, variants };
    }
    case "set":
    case "map":
      return { kind: type.kind, element: withoutBounds(type.element) } as SymType;
    case "seq":
    case "bag":
      return {
        kind: type.kind,
        element: withoutBounds(type.element),
        capacity: int(Number.MAX_SAFE_INTEGER),
      };
  }
}

export function refuseTerms(type: SymType): void {
  if (type.kind === "data" && type.form === "term") refuse("a cryptographic term of any depth");
}

/** Whether a value lies within the bounds of a type. */
export function fits(value: SymValue, type: SymType): SmtTerm {
  return isWithin(value, type, false);
}

/**
 * Like `fits`, for a value that the solver picks or that an error has left. Its tags, lengths and symmetric values must
 * be constrained too.
 */
export function isValueOf(value: SymValue, type: SymType): SmtTerm {
  return isWithin(value, type, true);
}

function isWithin(value: SymValue, whole: SymType, isFresh: boolean): SmtTerm {
  const type = unfolded(whole);
  if (value.kind === "never") return FALSE;
  const members = (element: SymType): SmtTerm =>
    forEvery(membersOf(value), (m) => isWithin(m.value, element, isFresh));
  switch (type.kind) {
    case "never":
      return FALSE;
    case "bool":
    case "int":
    case "symmetric": {
      const range = isFresh || type.kind === "int" ? rangeOf(type) : undefined;
      return range ? between(range.low, intOf(value), range.high) : TRUE;
    }
    case "data": {
      const variants = type.variants.map(({ fields }, tag) => {
        const chosen = hasTag(value, tag);
        if (chosen === FALSE) return TRUE;
        return implies(
          chosen,
          all(fields.map((field, i) => isWithin(fieldOf(value, tag, i), field.type, isFresh))),
        );
      });
      if (!isFresh || value.kind !== "data") return all(variants);
      const tags = possibleTags(type);
      const tagged =
        tags.length < type.variants.length
          ? any(tags.map((tag) => hasTag(value, tag)))
          : between(int(0), value.tag, int(tags.length - 1));
      return and(tagged, ...variants);
    }
    case "set":
      return value.kind === "set" && value.element && typeKeyOf(value.element) === typeKeyOf(type.element)
        ? TRUE
        : members(type.element);
    case "map":
      return members(type.element);
    case "seq":
    case "bag": {
      const size = sizeOf(value);
      return and(
        isFresh ? le(int(0), size) : TRUE,
        type.capacity ? le(size, type.capacity) : TRUE,
        members(type.element),
        isFresh && value.kind === "seq" ? hasItemAtEachIndex(value, type.element) : TRUE,
      );
    }
  }
}

/** After an error, such as a slice that is out of range, a sequence may be longer than the list of its members. */
function hasItemAtEachIndex(seq: SymSeq, element: SymType): SmtTerm {
  if (seq.items) return le(seq.length, int(seq.items.length));
  return forEvery([anyItemOf(seq)], (item) => isValueOf(item.value, element));
}
