import type { Variable } from "../../../asm/core/model.js";
import { tupleOf } from "../../../asm/core/types.js";
import type { SmtTerm } from "../../smt/term.js";
import { fieldOf, forSome, keyOf, located, type Sym, type Translator, valuesOf } from "../values/index.js";

/** A state: the value at each location. */
export type SymStore = (variable: Variable, args: readonly Sym[]) => Sym;

/** Without this, a store that reads another twice would take time exponential in the number of steps. */
export function memoised(store: SymStore): SymStore {
  const known = new Map<Variable, Map<string, Sym>>();
  return (variable, args) => {
    const values = known.get(variable) ?? new Map<string, Sym>();
    known.set(variable, values);
    const key = args.map(keyOf).join();
    const value = values.get(key) ?? store(variable, args);
    values.set(key, value);
    return value;
  };
}

/** Some location of the variable passes the test. */
export function someLocation(
  translator: Translator,
  variable: Variable,
  test: (args: Sym[]) => SmtTerm,
): SmtTerm {
  const { params, span } = variable;
  return located(span, () => {
    const tuples = valuesOf(tupleOf(params.map(({ type }) => translator.shape(type))));
    return forSome(tuples, ({ value }) => test(params.map((_, i) => fieldOf(value, 0, i))));
  });
}
