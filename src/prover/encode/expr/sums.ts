/** How a `sum` becomes a term. Listed members are added up, and an entry with variables is a sum of unknown length. */
import { int, lt, magnitudeOf, or, type SmtTerm, sum } from "../../smt/term.js";
import { sumOver } from "../sums/summation.js";
import { refuse } from "../untranslatable.js";
import { errorFree, intOf, isExplicit, type SymMember, type SymOutcome } from "../values/value.js";
import { calculate } from "./arithmetic.js";

const MAX_EXACT = Number.MAX_SAFE_INTEGER;

/**
 * A partial sum beyond 2^53 is an error. So the order of the terms matters if they are that large and differ in sign,
 * and only then is `inOrder` called.
 */
export function sumOf(
  members: readonly SymMember[],
  inOrder: () => readonly SymMember[],
): SymOutcome<SmtTerm> {
  const terms = members.map(totalOf);
  const total = sum(terms);
  if (terms.reduce((most, term) => most + magnitudeOf(term), 0) <= MAX_EXACT) return errorFree(total);
  if (terms.every(({ low }) => low >= 0)) return { value: total, error: lt(int(MAX_EXACT), total) };
  if (terms.every(({ high }) => high <= 0)) return { value: total, error: lt(total, int(-MAX_EXACT)) };
  if (!isExplicit(members))
    refuse("a sum of unknown length whose terms differ in sign and may add up past 2^53");
  return inOrder().reduce(
    (before, m) => {
      const { value, error } = calculate("+", before.value, totalOf(m));
      return { value, error: or(before.error, error) };
    },
    errorFree(int(0)),
  );
}

function totalOf({ variables, guard, value }: SymMember): SmtTerm {
  return sumOver(variables, guard, intOf(value));
}
