import {
  BOOL_SORT,
  boundVariable,
  conjunctsOf,
  intern,
  not,
  rebuild,
  type SmtSort,
  type SmtTerm,
  variable,
} from "./term.js";

/** Replaces variables, or terms that hold one, all at once. */
export function substitute(root: SmtTerm, replacements: ReadonlyMap<SmtTerm, SmtTerm>): SmtTerm {
  const affected = new Set([...replacements.keys()].flatMap((term) => term.free));
  const done = new Map(replacements);
  const visit = (term: SmtTerm): SmtTerm => {
    if (!term.free.some((x) => affected.has(x))) return term;
    let result = done.get(term);
    if (result === undefined) done.set(term, (result = rebuild(term, term.args.map(visit))));
    return result;
  };
  return visit(root);
}

const standard = new WeakMap<SmtSort, Map<string, SmtTerm>>();

/** The same variable for the same sort and place. With a height, it is a bound one. */
export function standardVariable(sort: SmtSort, index: number, height?: number): SmtTerm {
  const place = `${index} ${height}`;
  const known = standard.get(sort) ?? new Map<string, SmtTerm>();
  const term = known.get(place) ?? (height === undefined ? variable(sort) : boundVariable(sort, height));
  standard.set(sort, known.set(place, term));
  return term;
}

/** A term that `x` must equal for `condition` to be true. */
export function solveFor(x: SmtTerm, condition: SmtTerm): SmtTerm | undefined {
  for (const { op, args } of conjunctsOf(condition)) {
    if (op !== "=" || !args.includes(x)) continue;
    const other = args[0] === x ? args[1] : args[0];
    if (!other.free.includes(x)) return other;
  }
  return undefined;
}

/**
 * Bound variables are renamed after the height of their quantifier. So none is captured, and formulas that differ
 * only in those names are one term.
 */
export function forall(variables: readonly SmtTerm[], body: SmtTerm): SmtTerm {
  const used = variables.filter((x) => body.free.includes(x));
  if (used.length === 0) return body;
  for (const x of used) {
    const only = solveFor(x, not(body));
    if (only !== undefined) return forall(used, substitute(body, new Map([[x, only]])));
  }
  const bound = used.map((x, i) => standardVariable(x.sort, i, body.height));
  return intern(
    "forall",
    [...bound, substitute(body, new Map(used.map((x, i) => [x, bound[i]])))],
    BOOL_SORT,
  );
}

export function exists(variables: readonly SmtTerm[], body: SmtTerm): SmtTerm {
  return not(forall(variables, not(body)));
}
