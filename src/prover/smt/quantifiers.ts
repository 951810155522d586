import { cached } from "../cached.js";
import {
  all,
  and,
  BOOL_SORT,
  boundVariable,
  conjunctTermsOf,
  FALSE,
  intern,
  not,
  or,
  rebuild,
  type SmtSort,
  type SmtTerm,
  variable,
} from "./term.js";

/** Simultaneous substitution. Each replaced term must be a variable or contain a free one. */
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

/** A canonical variable: the same arguments always give the same term. It is a `bound` one if `height` is given. */
export function standardVariable(sort: SmtSort, index: number, height?: number): SmtTerm {
  const known = cached(standard, sort, () => new Map());
  return cached(known, `${index} ${height}`, () =>
    height === undefined ? variable(sort) : boundVariable(sort, height),
  );
}

/** A term that `x` must equal for `condition` to be true, by one of its equations or by a chain of them. */
export function solveFor(x: SmtTerm, condition: SmtTerm): SmtTerm | undefined {
  const equations = conjunctTermsOf(condition).filter(({ op }) => op === "=");
  const equals = new Set([x]);
  for (const term of equals) {
    if (!term.free.includes(x)) return term;
    for (const { args } of equations) if (args.includes(term)) for (const side of args) equals.add(side);
  }
  return undefined;
}

/**
 * A variable that an equation fixes is eliminated. The others are renamed to canonical variables for the quantifier's
 * height, so that none is captured, and formulas that differ only in the names of bound variables are one term.
 */
export function forall(variables: readonly SmtTerm[], body: SmtTerm): SmtTerm {
  return byCases(variables, body, MAX_CASES);
}

/** The most quantifiers into which one is split. */
const MAX_CASES = 16;

/**
 * The solver instantiates a quantifier by matching applications, and cannot match an argument such as
 * `ite(tag = 1, field, 0)`, which a value of a union gives. So there is one quantifier for that tag and one for the rest.
 */
function byCases(variables: readonly SmtTerm[], body: SmtTerm, cases: number): SmtTerm {
  const used = variables.filter((x) => body.free.includes(x));
  if (used.length === 0) return body;
  for (const x of used) {
    const only = solveFor(x, not(body));
    if (only !== undefined) return byCases(used, substitute(body, new Map([[x, only]])), cases);
  }
  const test = cases > 1 && body.op !== "triggered" ? testInArgument(used, body) : undefined;
  if (test) {
    const [x, value] = used.includes(test.args[0]) ? test.args : test.args.toReversed();
    const parts = [
      substitute(body, new Map([[x, value]])),
      or(test, substitute(body, new Map([[test, FALSE]]))),
    ];
    return all(parts.map((part) => byCases(used, part, cases / 2)));
  }
  const bound = used.map((x, i) => standardVariable(x.sort, i, body.height));
  return intern(
    "forall",
    [...bound, substitute(body, new Map(used.map((x, i) => [x, bound[i]])))],
    BOOL_SORT,
  );
}

/** An equation of one of the variables with a literal, on which an argument of an application in `body` depends. */
function testInArgument(variables: readonly SmtTerm[], body: SmtTerm): SmtTerm | undefined {
  const isTest = ({ op, args }: SmtTerm): boolean =>
    op === "=" && args.some((x) => variables.includes(x)) && args.some((side) => side.op === "literal");
  const terms = new Set([body]);
  for (const { op, args } of terms) {
    for (const arg of args) {
      if (!arg.free.some((x) => variables.includes(x))) continue;
      const test = op === "apply" && arg.op === "ite" && conjunctTermsOf(arg.args[0]).find(isTest);
      if (test) return test;
      terms.add(arg);
    }
  }
  return undefined;
}

/** Like `forall`, to be instantiated where the solver meets all the `triggers`. Together they must hold each variable. */
export function forallOn(
  variables: readonly SmtTerm[],
  triggers: readonly SmtTerm[],
  body: SmtTerm,
): SmtTerm {
  if (!variables.some((x) => body.free.includes(x))) return body;
  return forall(variables, intern("triggered", [body, ...triggers], BOOL_SORT));
}

export function exists(variables: readonly SmtTerm[], body: SmtTerm): SmtTerm {
  return not(forall(variables, not(body)));
}

/**
 * Like `exists` of the conjunction. Where one of the `equations` gives a term of the variables a value without them,
 * `condition` is stated of that value, which leaves it free of the variables more often.
 */
export function existsWith(variables: readonly SmtTerm[], equations: SmtTerm, condition: SmtTerm): SmtTerm {
  const isBound = (term: SmtTerm): boolean => term.free.some((x) => variables.includes(x));
  const values = new Map<SmtTerm, SmtTerm>();
  for (const { op, args } of conjunctTermsOf(equations)) {
    if (op !== "=" || isBound(args[0]) === isBound(args[1])) continue;
    const [term, value] = isBound(args[0]) ? args : args.toReversed();
    values.set(term, value);
  }
  return exists(variables, and(equations, substitute(condition, values)));
}

/** The body of a quantifier, with new free variables for those that it binds. */
export function opened({ args }: SmtTerm): { variables: SmtTerm[]; body: SmtTerm } {
  const names = new Map(args.slice(0, -1).map((x) => [x, variable(x.sort)]));
  return { variables: [...names.values()], body: substitute(args[args.length - 1], names) };
}
