import type { Variable } from "../../../asm/core/model.js";
import { tupleOf } from "../../../asm/core/types.js";
import { cached } from "../../cached.js";
import type { SmtTerm } from "../../smt/term.js";
import type { Translator } from "../expr/translator.js";
import { withSpan } from "../untranslatable.js";
import { membersOfType } from "../values/domains.js";
import { fieldOf, forSome, keyOf, type SymValue } from "../values/value.js";

/** A state: the value at each location. */
export type SymStore = (variable: Variable, args: readonly SymValue[]) => SymValue;

/** Caches a store's values. Without it, stores that each read the one before twice would take exponential time. */
export function memoised(store: SymStore): SymStore {
  const known = new Map<Variable, Map<string, SymValue>>();
  return (variable, args) => {
    const values = cached(known, variable, () => new Map());
    return cached(values, args.map(keyOf).join(), () => store(variable, args));
  };
}

/** Some location of the variable passes the test. */
export function someLocation(
  translator: Translator,
  variable: Variable,
  test: (args: SymValue[]) => SmtTerm,
): SmtTerm {
  const { params, span } = variable;
  return withSpan(span, () => {
    const tuples = membersOfType(tupleOf(params.map(({ type }) => translator.symType(type))));
    return forSome(tuples, ({ value }) => test(params.map((_, i) => fieldOf(value, 0, i))));
  });
}
