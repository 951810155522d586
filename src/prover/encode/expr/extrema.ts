/** `min` and `max`. */
import {
  and,
  eq,
  FALSE,
  implies,
  int,
  INT_SORT,
  ite,
  le,
  not,
  or,
  type SmtTerm,
  variable,
} from "../../smt/term.js";
import { described } from "../values/descriptions.js";
import { forEvery, forSome, intOf, isExplicit, type SymMember, type SymOutcome } from "../values/value.js";

/** The least or the greatest member. It is an error if there is none. */
export function extremumOf(op: "min" | "max", members: readonly SymMember[]): SymOutcome<SmtTerm> {
  const isAsGood = (a: SmtTerm, b: SmtTerm): SmtTerm => (op === "min" ? le(a, b) : le(b, a));
  if (!isExplicit(members)) return describedExtremum(members, isAsGood);
  let [best, found] = [int(0), FALSE];
  for (const [i, { guard, value }] of members.entries()) {
    const term = intOf(value);
    best = i === 0 ? term : ite(and(guard, or(not(found), not(isAsGood(best, term)))), term, best);
    found = or(found, guard);
  }
  return { value: best, error: not(found) };
}

/** The guard of an entry admits only finitely many values of its variables, so there is a best member if there is any. */
function describedExtremum(
  members: readonly SymMember[],
  isAsGood: (a: SmtTerm, b: SmtTerm) => SmtTerm,
): SymOutcome<SmtTerm> {
  const terms = members.map((m) => intOf(m.value));
  const best = variable(INT_SORT, {
    low: Math.min(...terms.map(({ low }) => low)),
    high: Math.max(...terms.map(({ high }) => high)),
  });
  const found = forSome(members, (m) => m.guard);
  const isMember = forSome(members, (m) => eq(best, intOf(m.value)));
  const isBest = forEvery(members, (m) => isAsGood(best, intOf(m.value)));
  return { value: described([best], and(implies(found, isMember), isBest))[0], error: not(found) };
}
