/** Linear combinations of sums over one index. Each is itself a sum: that of the same combination of the terms. */
import { cached } from "../../cached.js";
import { standardVariable, substitute } from "../../smt/quantifiers.js";
import {
  add,
  all,
  apply,
  eq,
  int,
  INT_SORT,
  ite,
  mul,
  numberOf,
  type SmtDeclaration,
  type SmtTerm,
  sub,
  variable,
} from "../../smt/term.js";
import { atPoint } from "./points.js";
import { type IndexRange, summandOf, type Summation, summationOf } from "./summation.js";

/** For all values of `params`, `total` is the sum of `summand` over `index`. */
export interface Combination {
  readonly index: readonly SmtTerm[];
  readonly params: readonly SmtTerm[];
  readonly summand: SmtTerm;
  readonly total: SmtTerm;
  /** The applications in `total` that hold the params. A lemma is instantiated where a query has these. */
  readonly triggers: readonly SmtTerm[];
}

export function single(declaration: SmtDeclaration, summation: Summation): Combination {
  const { index, params } = summation;
  const total = apply(declaration, params);
  return { index, params, summand: summandOf(summation), total, triggers: params.length > 0 ? [total] : [] };
}

/** The sum of ones over a range, less the combination. For a count, that counts the values which it leaves out. */
export function complementIn({ guard, size }: IndexRange, a: Combination): Combination {
  const summand = summandOf({ guard, value: int(1) });
  return minus({ index: a.index, params: [], summand, total: size, triggers: [] }, a);
}

export function plus(a: Combination, b: Combination): Combination {
  return combined(add, a, b);
}

export function minus(a: Combination, b: Combination): Combination {
  return combined(sub, a, b);
}

export function times(factor: number, a: Combination): Combination {
  return { ...a, summand: mul(int(factor), a.summand), total: mul(int(factor), a.total) };
}

/** The same sum with new variables for its params, so that it can be combined with any other, and with itself. */
export function renamed(a: Combination): Combination {
  const renaming = new Map(a.params.map((x) => [x, variable(x.sort)]));
  const rename = (term: SmtTerm): SmtTerm => substitute(term, renaming);
  return {
    index: a.index,
    params: a.params.map(rename),
    summand: rename(a.summand),
    total: rename(a.total),
    triggers: a.triggers.map(rename),
  };
}

/** A sum at two values of its params, added. If the values are equal, it counts once. */
export function twiceApart(a: Combination): Combination {
  const b = renamed(a);
  const areEqual = all(a.params.map((x, i) => eq(x, b.params[i])));
  return combined((first, second) => add(first, ite(areEqual, int(0), second)), a, b);
}

/** Sums can be combined if their keys are equal. */
export function indexKeyOf({ index }: { readonly index: readonly SmtTerm[] }): string {
  return index.map((x, i) => standardVariable(x.sort, i).id).join();
}

/** The combinations of several sums without variables that a comparison of integers holds, one for each index. */
export function combinationsIn({ op, args }: SmtTerm): Combination[] {
  if ((op !== "=" && op !== "<=") || args[0].sort !== INT_SORT) return [];
  const byIndex = new Map<string, Combination[]>();
  for (const [term, factor] of coefficientsOf(sub(args[0], args[1]), new Map())) {
    const summation = summationOf(term.declaration as SmtDeclaration) as Summation;
    const summand = atPoint(summandOf(summation), summation.params, term.args);
    const part = times(factor, { index: summation.index, params: [], summand, total: term, triggers: [] });
    if (factor !== 0) cached(byIndex, indexKeyOf(summation), () => []).push(part);
  }
  return [...byIndex.values()].filter((parts) => parts.length > 1).map((parts) => parts.reduce(plus));
}

type Coefficients = ReadonlyMap<SmtTerm, number>;

/** The coefficient of each sum without variables in a linear term. */
function coefficientsOf(term: SmtTerm, known: Map<SmtTerm, Coefficients>): Coefficients {
  return cached(known, term, () => {
    const { op, args, declaration, free } = term;
    if (declaration) return new Map(summationOf(declaration) && free.length === 0 ? [[term, 1]] : []);
    const factors =
      op === "+" ? [1, 1] : op === "-" ? [1, -1] : op === "*" ? args.map(numberOf).reverse() : [];
    const coefficients = new Map<SmtTerm, number>();
    for (const [i, factor] of factors.entries()) {
      for (const [sum, own] of factor === undefined ? [] : coefficientsOf(args[i], known)) {
        const coefficient = (coefficients.get(sum) ?? 0) + (factor as number) * own;
        if (Number.isSafeInteger(coefficient)) coefficients.set(sum, coefficient);
      }
    }
    return coefficients;
  });
}

function combined(operation: typeof add, a: Combination, b: Combination): Combination {
  return {
    index: a.index,
    params: [...new Set([...a.params, ...b.params])],
    summand: operation(a.summand, b.summand),
    total: operation(a.total, b.total),
    triggers: [...a.triggers, ...b.triggers],
  };
}
