import { INT_MAX, INT_MIN } from "../../../asm/core/limits.js";
import { exists, forall } from "../../smt/quantifiers.js";
import {
  all,
  and,
  between,
  BOOL_SORT,
  constant,
  eq,
  FALSE,
  implies,
  int,
  INT_SORT,
  type SmtInterval,
  le,
  not,
  numberOf,
  type SmtSort,
  sub,
  type SmtTerm,
  TRUE,
  uninterpretedSort,
  variable,
} from "../../smt/term.js";
import { sizeOf } from "./collections.js";
import { membersOf } from "./members.js";
import { fieldOf, forEvery, hasTag, intOf, type SymType, type Sym } from "./sym.js";
import { MAX_COMPARED, refuse, requireAtMost } from "./untranslatable.js";

export type Scalar = SymType & { kind: "bool" | "int" | "symmetric" };

const sorts = new WeakMap<SmtTerm, Map<number, SmtSort>>();

/** A symmetric type of open size is a sort of its own. A supply is ordered, so it stays a range. */
export function sortOf(shape: Scalar): SmtSort {
  if (shape.kind === "bool") return BOOL_SORT;
  if (shape.kind === "int" || shape.supply || shape.size.op === "literal") return INT_SORT;
  const known = sorts.get(shape.size) ?? new Map<number, SmtSort>();
  const sort = known.get(shape.id) ?? openSort(shape.size);
  sorts.set(shape.size, known.set(shape.id, sort));
  return sort;
}

/** The sort is tied to its size only as far as telling one value from several, and two from more. */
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

const fillers = new WeakMap<SmtSort, SmtTerm>();

/** Some value of the sort, always the same. */
export function fillerOf(sort: SmtSort): SmtTerm {
  if (!sort.size) return sort === BOOL_SORT ? FALSE : int(0);
  const filler = fillers.get(sort) ?? constant(sort);
  fillers.set(sort, filler);
  return filler;
}

/** The least and the greatest value, if the shape's values are integers. */
export function endsOf(shape: Scalar): { low: SmtTerm; high: SmtTerm } | undefined {
  if (shape.kind === "int") return shape.range ?? { low: int(INT_MIN), high: int(INT_MAX) };
  if (shape.kind === "bool" || sortOf(shape) !== INT_SORT) return undefined;
  return { low: int(0), high: sub(shape.size, int(1)) };
}

export function intervalOf(shape: Scalar): SmtInterval | undefined {
  const ends = endsOf(shape);
  return ends && { low: ends.low.low, high: Math.max(ends.low.low, ends.high.high) };
}

export function capacityOf(shape: SymType & { kind: "seq" | "bag" }): number {
  const capacity =
    (shape.capacity && numberOf(shape.capacity)) ?? refuse("a sequence, bag or channel of unknown capacity");
  requireAtMost(MAX_COMPARED, capacity);
  return capacity;
}

export function keyAndContentOf(shape: SymType & { kind: "map" }): SymType[] {
  return shape.element.variants[0].fields.map((field) => field.type);
}

export function refuseTerms(shape: SymType): void {
  if (shape.kind === "data" && shape.form === "term") refuse("a cryptographic term");
}

/** Whether a value lies within the bounds of a shape. */
export function fits(value: Sym, shape: SymType): SmtTerm {
  return lies(value, shape, false);
}

/** The same for a value that the solver makes up, whose tags, lengths and symmetric values may be anything too. */
export function isValueOf(value: Sym, shape: SymType): SmtTerm {
  return lies(value, shape, true);
}

function lies(value: Sym, shape: SymType, raw: boolean): SmtTerm {
  refuseTerms(shape);
  if (value.kind === "never") return FALSE;
  const members = (element: SymType): SmtTerm =>
    forEvery(membersOf(value), (m) => lies(m.value, element, raw));
  switch (shape.kind) {
    case "never":
      return FALSE;
    case "bool":
    case "int":
    case "symmetric": {
      const ends = raw || shape.kind === "int" ? endsOf(shape) : undefined;
      return ends ? between(ends.low, intOf(value), ends.high) : TRUE;
    }
    case "data": {
      const variants = shape.variants.map(({ fields }, tag) => {
        const chosen = hasTag(value, tag);
        if (chosen === FALSE) return TRUE;
        return implies(chosen, all(fields.map((field, i) => lies(fieldOf(value, tag, i), field.type, raw))));
      });
      const tagged =
        raw && value.kind === "data" ? between(int(0), value.tag, int(shape.variants.length - 1)) : TRUE;
      return and(tagged, ...variants);
    }
    case "set":
      return value.kind === "set" && value.element === shape.element ? TRUE : members(shape.element);
    case "map":
      return members(shape.element);
    case "seq":
    case "bag": {
      const size = sizeOf(value);
      return and(
        raw ? le(int(0), size) : TRUE,
        shape.capacity ? le(size, shape.capacity) : TRUE,
        members(shape.element),
      );
    }
  }
}
