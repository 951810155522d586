/** How a `sum` becomes a term. Listed members are added up; a sum over an open type must reduce to counts. */
import { and, int, ite, magnitudeOf, mul, not, or, type SmtTerm, sum } from "../../smt/term.js";
import { refuse } from "../untranslatable.js";
import { countMembers } from "../values/counting.js";
import { errorFree, intOf, type SymMember, type SymOutcome } from "../values/value.js";
import { calculate } from "./arithmetic.js";

/**
 * The order of the terms matters only if a partial sum may exceed 2^53, which is an error. Only then is `inOrder`
 * called.
 */
export function sumOf(
  members: readonly SymMember[],
  inOrder: () => readonly SymMember[],
): SymOutcome<SmtTerm> {
  const terms = members.map(summandOf);
  if (terms.reduce((most, term) => most + magnitudeOf(term), 0) <= Number.MAX_SAFE_INTEGER)
    return errorFree(sum(terms));
  return inOrder().reduce(
    (before, m) => {
      const { value, error } = calculate("+", before.value, summandOf(m));
      return { value, error: or(before.error, error) };
    },
    errorFree(int(0)),
  );
}

/**
 * What one entry adds to a sum. An entry with variables must have a literal value, or a choice among literals: each
 * literal is multiplied by the number of members that have it.
 */
function summandOf({ variables, guard, value }: SymMember): SmtTerm {
  const term = intOf(value);
  if (variables.length === 0) return ite(guard, term, int(0));
  if (term.value === 0) return term;
  if (term.op === "literal") return mul(term, countMembers([{ variables, guard }]));
  if (term.op !== "ite") refuse("a sum over a collection of unknown size");
  const [condition, then, otherwise] = term.args;
  return sum([
    summandOf({ variables, guard: and(guard, condition), value: then }),
    summandOf({ variables, guard: and(guard, not(condition)), value: otherwise }),
  ]);
}
