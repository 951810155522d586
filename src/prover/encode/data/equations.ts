/**
 * Relations between inputs or outputs are often equations such as `c == 2 * a + 1`. The solver seldom finds the `a` for
 * a given `c`, so the equation is solved for it, and `exists` then needs no quantifier.
 */
import { add, all, conjunctTermsOf, eq, euclidean, numberOf, type SmtTerm, sub } from "../../smt/term.js";

/** An equivalent condition, which also has `x == t` for each of the variables that one of its equations fixes. */
export function withSolutions(variables: readonly SmtTerm[], condition: SmtTerm): SmtTerm {
  const equations = conjunctTermsOf(condition).filter(({ op }) => op === "=");
  const solutions = variables.flatMap((x) =>
    equations.flatMap(({ args: [left, right] }) => {
      const only = isolate(x, left, right) ?? isolate(x, right, left);
      return only ? [eq(x, only)] : [];
    }),
  );
  return all([condition, ...solutions]);
}

/** A term without `x` that `x` equals whenever `side` equals `other`. */
function isolate(x: SmtTerm, side: SmtTerm, other: SmtTerm): SmtTerm | undefined {
  if (other.free.includes(x) || !side.free.includes(x)) return undefined;
  if (side === x) return other;
  const [a, b] = side.args;
  if (side.op === "+") return isolate(x, a, sub(other, b)) ?? isolate(x, b, sub(other, a));
  if (side.op === "-") return isolate(x, a, add(other, b)) ?? isolate(x, b, sub(a, other));
  if (side.op !== "*") return undefined;
  const [factor, rest] = a.op === "literal" ? [a, b] : [b, a];
  return numberOf(factor) ? isolate(x, rest, euclidean("div", other, factor)) : undefined;
}
