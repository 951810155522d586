/** How a `sum` becomes a term. Listed members are added up, and an entry with variables is a sum of unknown length. */
import {
  and,
  apply,
  between,
  BOOL_SORT,
  declare,
  FALSE,
  int,
  lt,
  magnitudeOf,
  not,
  or,
  type SmtTerm,
  sum,
} from "../../smt/term.js";
import { sumOver } from "../sums/summation.js";
import { approximation } from "../untranslatable.js";
import { errorFree, forSome, intOf, isExplicit, type SymMember, type SymOutcome } from "../values/value.js";
import { calculate } from "./arithmetic.js";

const MAX_EXACT = Number.MAX_SAFE_INTEGER;

/**
 * A partial sum beyond 2^53 is an error. So the order of the terms matters if they are that large, and only
 * then is `inOrder` called.
 */
export function sumOf(
  members: readonly SymMember[],
  inOrder: () => readonly SymMember[],
): SymOutcome<SmtTerm> {
  const terms = members.map(totalOf);
  const total = sum(terms);
  if (terms.reduce((most, term) => most + magnitudeOf(term), 0) <= MAX_EXACT) return errorFree(total);
  if (!isExplicit(members)) return { value: total, error: overflowOf(members, total) };
  return inOrder().reduce(
    (before, m) => {
      const { value, error } = calculate("+", before.value, totalOf(m));
      return { value, error: or(before.error, error) };
    },
    errorFree(int(0)),
  );
}

/** Where the terms differ in sign, it is left open whether a partial sum overflows although the whole does not. */
function overflowOf(members: readonly SymMember[], total: SmtTerm): SmtTerm {
  const terms = members.map((m) => ({ ...m, term: intOf(m.value) }));
  const positive = forSome(terms, ({ term }) => (term.high > 0 ? lt(int(0), term) : FALSE));
  const negative = forSome(terms, ({ term }) => (term.low < 0 ? lt(term, int(0)) : FALSE));
  const args = [...new Set([total, positive, negative].flatMap(({ free }) => free))];
  const partial = declare(
    args.map(({ sort }) => sort),
    BOOL_SORT,
  );
  partial.approximates = approximation("the overflow of the sum");
  return or(
    not(between(int(-MAX_EXACT), total, int(MAX_EXACT))),
    and(positive, negative, apply(partial, args)),
  );
}

function totalOf({ variables, guard, value }: SymMember): SmtTerm {
  return sumOver(variables, guard, intOf(value));
}
