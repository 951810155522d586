/** Equality, inclusion and order of symbolic values. */
import { existsWith, forall } from "../../smt/quantifiers.js";
import {
  all,
  and,
  any,
  BOOL_SORT,
  count,
  eq,
  FALSE,
  implies,
  int,
  INT_SORT,
  le,
  lt,
  not,
  or,
  type SmtTerm,
  TRUE,
  variable,
} from "../../smt/term.js";
import { MAX_COMPARED, refuse, requireAtMost } from "../untranslatable.js";
import { copiesIn } from "./bags.js";
import { membersOf } from "./members.js";
import { itemAt } from "./sequences.js";
import { positionOf } from "./types.js";
import {
  construct,
  forEvery,
  forSome,
  hasTag,
  isExplicit,
  type SymMember,
  type SymSeq,
  type SymSet,
  type SymValue,
} from "./value.js";

export function equal(a: SymValue, b: SymValue): SmtTerm {
  if (a === b) return TRUE;
  if (a.kind === "never" || b.kind === "never") return FALSE;
  switch (a.kind) {
    case "term":
      return eq(a, b as SmtTerm);
    case "data": {
      const other = b as typeof a;
      const same = eq(a.tag, other.tag);
      if (same === FALSE) return FALSE;
      const known = other.tag.op === "literal" ? other : a;
      const fields = a.variants.map((own, tag) => {
        const [others, chosen] = [other.variants[tag], hasTag(known, tag)];
        return own && others && chosen !== FALSE ? implies(chosen, equalAll(own, others)) : TRUE;
      });
      return and(same, ...fields);
    }
    case "set":
      return and(isSubset(a, b), isSubset(b, a));
    case "seq": {
      const other = b as typeof a;
      return and(eq(a.length, other.length), agreeUpTo(a.length, a, other));
    }
    case "bag":
      return forEvery([...membersOf(a), ...membersOf(b)], ({ value }) =>
        eq(copiesIn(a, value), copiesIn(b, value)),
      );
    case "map": {
      const other = b as typeof a;
      const values = forEvery(a.keys.list(false), ({ value }) => equal(a.at(value), other.at(value)));
      return and(equal(a.keys, other.keys), values);
    }
  }
}

export function equalAll(as: readonly SymValue[], bs: readonly SymValue[]): SmtTerm {
  const parts: SmtTerm[] = [];
  for (let i = 0; i < as.length && parts.at(-1) !== FALSE; i++) parts.push(equal(as[i], bs[i]));
  return all(parts);
}

/** Whether some entry stands for the value. */
export function isAmong(members: readonly SymMember[], value: SymValue): SmtTerm {
  return any(members.map((m) => existsWith(m.variables, equal(m.value, value), m.guard)));
}

/** Whether two sequences have the same items at the indices below `end`, given that both are at least that long. */
export function agreeUpTo(end: SmtTerm, a: SymSeq, b: SymSeq): SmtTerm {
  const agreeAt = (index: SmtTerm): SmtTerm =>
    implies(lt(index, end), equal(itemAt(a, index), itemAt(b, index)));
  const listed = Math.min(a.items?.length ?? Infinity, b.items?.length ?? Infinity);
  if (listed < Infinity) return all(Array.from({ length: listed }, (_, i) => agreeAt(int(i))));
  const index = variable(INT_SORT);
  return forall([index], implies(le(int(0), index), agreeAt(index)));
}

/** Whether the set or bag `a` is included in `b`. */
export function isSubset(a: SymValue, b: SymValue): SmtTerm {
  if (a.kind === "set" && b.kind === "set") return forEvery(a.list(false), ({ value }) => b.has(value));
  if (a.kind !== "bag" || b.kind !== "bag") return TRUE;
  return forEvery(membersOf(a), ({ value }) => le(copiesIn(a, value), copiesIn(b, value)));
}

/** Whether `a` comes before `b` in value order. */
export function precedes(a: SymValue, b: SymValue): SmtTerm {
  if (a === b || a.kind === "never" || b.kind === "never") return FALSE;
  switch (a.kind) {
    case "term":
      if (a.sort.size) return lt(positionOf(a), positionOf(b as SmtTerm));
      return a.sort === BOOL_SORT ? and(not(a), b as SmtTerm) : lt(a, b as SmtTerm);
    case "data": {
      const other = b as typeof a;
      const byField = a.variants.map((own, tag) =>
        and(hasTag(a, tag), hasTag(other, tag), precedesAll(own ?? [], other.variants[tag] ?? [])),
      );
      return or(lt(a.tag, other.tag), ...byField);
    }
    case "seq": {
      const other = b as typeof a;
      if (!a.items || !other.items) refuse("the order of collections of unknown size");
      const byItem = precedesAll(a.items, other.items, (i) => lt(int(i), a.length));
      return or(lt(a.length, other.length), and(eq(a.length, other.length), byItem));
    }
    case "bag":
      return precedesFromTop(
        membersOf(a),
        membersOf(b),
        (x) => copiesIn(a, x),
        (x) => copiesIn(b, x),
      );
    case "set": {
      const other = b as SymSet;
      return precedesFromTop(
        a.list(true),
        other.list(true),
        (x) => count([a.has(x)]),
        (x) => count([other.has(x)]),
      );
    }
    case "map": {
      const [own, others] = [a, b as typeof a].map((map) =>
        map.keys.list(true).map((m) => ({ ...m, value: construct(0, [m.value, map.at(m.value)]) })),
      );
      const within = (entries: SymMember[]) => (x: SymValue) =>
        count([forSome(entries, (m) => equal(m.value, x))]);
      return precedesFromTop(own, others, within(own), within(others));
    }
  }
}

function precedesAll(
  as: readonly SymValue[],
  bs: readonly SymValue[],
  counts: (index: number) => SmtTerm = () => TRUE,
): SmtTerm {
  return as
    .slice(0, bs.length)
    .reduceRight<SmtTerm>(
      (rest, a, i) => and(counts(i), or(precedes(a, bs[i]), and(equal(a, bs[i]), rest))),
      FALSE,
    );
}

/**
 * The order of sets and bags. Take the greatest value that the two hold a different number of times: the collection
 * with fewer copies of it comes first.
 */
function precedesFromTop(
  as: readonly SymMember[],
  bs: readonly SymMember[],
  inA: (value: SymValue) => SmtTerm,
  inB: (value: SymValue) => SmtTerm,
): SmtTerm {
  if (!isExplicit([...as, ...bs])) refuse("the order of collections of unknown size");
  requireAtMost(MAX_COMPARED, as.length * bs.length);
  const surplus = as.map((m) => ({ ...m, guard: and(m.guard, lt(inB(m.value), inA(m.value))) }));
  return any(
    bs.map(({ guard, value }) =>
      and(
        guard,
        lt(inA(value), inB(value)),
        forEvery(surplus, (m) => precedes(m.value, value)),
      ),
    ),
  );
}
