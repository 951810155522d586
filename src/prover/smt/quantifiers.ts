import {
  BOOL_SORT,
  boundVariable,
  conjunctsOf,
  intern,
  not,
  rebuild,
  type SmtSort,
  type Term,
  variable,
} from "./term.js";

/** Replaces variables, or terms that hold one, all at once. */
export function substitute(root: Term, replacements: ReadonlyMap<Term, Term>): Term {
  const affected = new Set([...replacements.keys()].flatMap((term) => term.free));
  const done = new Map(replacements);
  const visit = (term: Term): Term => {
    if (!term.free.some((x) => affected.has(x))) return term;
    let result = done.get(term);
    if (result === undefined) done.set(term, (result = rebuild(term, term.args.map(visit))));
    return result;
  };
  return visit(root);
}

const standard = new WeakMap<SmtSort, Map<string, Term>>();

/** The same variable for the same sort and place. With a height, it is a bound one. */
export function standardVariable(sort: SmtSort, index: number, height?: number): Term {
  const place = `${index} ${height}`;
  const known = standard.get(sort) ?? new Map<string, Term>();
  const term = known.get(place) ?? (height === undefined ? variable(sort) : boundVariable(sort, height));
  standard.set(sort, known.set(place, term));
  return term;
}

/** A term that `x` must equal for `condition` to be true. */
export function solveFor(x: Term, condition: Term): Term | undefined {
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
export function forall(variables: readonly Term[], body: Term): Term {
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

export function exists(variables: readonly Term[], body: Term): Term {
  return not(forall(variables, not(body)));
}
