/** Terms that are defined by a property, as in "the least member" or "a value that satisfies the condition". */
import { cached } from "../../cached.js";
import { exists, forall, solveFor, standardVariable, substitute } from "../../smt/quantifiers.js";
import { apply, declare, implies, type SmtDeclaration, type SmtTerm } from "../../smt/term.js";

const skolemFunctions = new WeakMap<SmtTerm, Map<string, SmtDeclaration[]>>();

/**
 * Values for `variables` that make `property` true, as functions of its other variables. The property becomes an axiom,
 * so such values must exist whatever the other variables are, and also where the model would have an error.
 */
export function described(variables: readonly SmtTerm[], property: SmtTerm): SmtTerm[] {
  const args = property.free.filter((x) => !variables.includes(x));
  const standard = new Map([...variables, ...args].map((x, i) => [x, standardVariable(x.sort, i)]));
  const [results, params] = [variables, args].map((xs) => xs.map((x) => substitute(x, standard)));
  const canonical = substitute(property, standard);
  const known = cached(skolemFunctions, canonical, () => new Map());
  const key = variables.map(({ low, high }, i) => `${results[i].id} ${low} ${high}`).join();
  const functions = cached(known, key, () => {
    const sorts = params.map(({ sort }) => sort);
    const made = variables.map((x) => declare(sorts, x.sort, { low: x.low, high: x.high }));
    const values = new Map(results.map((x, i) => [x, apply(made[i], params)]));
    const axiom = forall(params, substitute(canonical, values));
    for (const { axioms } of made) axioms.push(axiom);
    return made;
  });
  return functions.map((declaration) => apply(declaration, args));
}

/** Values for `variables` that make the condition true, if any do. */
export function witnessesOf(variables: readonly SmtTerm[], condition: SmtTerm): Map<SmtTerm, SmtTerm> {
  for (const x of variables) {
    const only = solveFor(x, condition);
    if (only === undefined) continue;
    const rest = variables.filter((y) => y !== x);
    const others = witnessesOf(rest, substitute(condition, new Map([[x, only]])));
    return new Map([...others, [x, substitute(only, others)]]);
  }
  if (variables.length === 0) return new Map();
  const values = described(variables, implies(exists(variables, condition), condition));
  return new Map(variables.map((x, i) => [x, values[i]]));
}
