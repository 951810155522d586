/**
 * All that a proof takes on trust about a finite sum. Each lemma is true of every such sum, at any points; its premise
 * is left to the solver. docs/guides/proofs.md lists them for users.
 */
import { exists, forall, forallOn } from "../../smt/quantifiers.js";
import {
  all,
  and,
  any,
  eq,
  implies,
  int,
  ite,
  le,
  lt,
  mul,
  not,
  or,
  type SmtTerm,
  sum,
  variable,
} from "../../smt/term.js";
import type { Combination } from "./combinations.js";
import { atPoint, type Point } from "./points.js";
import type { IndexRange } from "./summation.js";

const ZERO = int(0);

/** If no term outside the points is negative, the sum is at least that of the terms at the points. */
export function atLeastAtPoints(of: Combination, points: readonly Point[]): SmtTerm {
  const { index, summand, total } = of;
  const premise = forall(index, or(isAmong(index, points), le(ZERO, summand)));
  return forEachInstance(of, implies(premise, le(sumAt(of, points), total)));
}

/**
 * If every term outside the points is 0, the sum is that of the terms at the points. The premise is about all values of
 * the params at once, which leaves the solver one case to refute and not one for each instance.
 */
export function exactlyAtPoints(of: Combination, points: readonly Point[]): SmtTerm {
  const { index, params, summand, total, triggers } = of;
  const premise = forall([...params, ...index], or(isAmong(index, points), eq(summand, ZERO)));
  const conclusion = eq(total, sumAt(of, points));
  return implies(
    premise,
    all((triggers.length > 0 ? triggers : [total]).map((on) => forallOn(params, [on], conclusion))),
  );
}

/** If no term is negative for any values of the params, the sum never is. */
export function neverNegative(of: Combination): SmtTerm {
  const { index, params, summand, total } = of;
  return implies(forall([...params, ...index], le(ZERO, summand)), forEachInstance(of, le(ZERO, total)));
}

/** If no term is negative, the sum is at least each term. */
export function atLeastEachTerm(of: Combination): SmtTerm {
  const { index, summand, total } = of;
  return forEachInstance(of, implies(forall(index, le(ZERO, summand)), forall(index, le(summand, total))));
}

/** If no term is negative, the sum is at least any two terms together with those at the points. */
export function atLeastAnyTwoTerms(of: Combination, points: readonly Point[] = []): SmtTerm {
  const { index, summand, total } = of;
  const other = index.map(({ sort }) => variable(sort));
  const conclusion = forall([...index, ...other], le(sumAt(of, [...points, index, other]), total));
  return forEachInstance(of, implies(forall(index, le(ZERO, summand)), conclusion));
}

/** A sum of ones that exceeds 1 has two terms. */
export function hasTwoTerms(of: Combination): SmtTerm {
  const { index, summand, total } = of;
  const other = index.map(({ sort }) => variable(sort));
  const two = and(not(isAmong(index, [other])), lt(ZERO, summand), lt(ZERO, atPoint(summand, index, other)));
  return forEachInstance(of, implies(lt(int(1), total), exists([...index, ...other], two)));
}

/** Some term of the range is at least the mean. The summand must be 0 outside the range. */
export function hasTermAboveMean(of: Combination, range: IndexRange): SmtTerm {
  const { index, summand, total } = of;
  const above = exists(index, and(range.guard, le(total, mul(range.size, summand))));
  return forEachInstance(of, implies(lt(ZERO, range.size), above));
}

function forEachInstance({ params, triggers }: Combination, lemma: SmtTerm): SmtTerm {
  return forallOn(params, triggers, lemma);
}

function isAmong(point: Point, points: readonly Point[]): SmtTerm {
  return any(points.map((other) => all(point.map((x, i) => eq(x, other[i])))));
}

/** The sum of the terms at the points, in which points that are equal count once. */
function sumAt({ index, summand }: Combination, points: readonly Point[]): SmtTerm {
  return sum(
    points.map((point, i) => ite(isAmong(point, points.slice(0, i)), ZERO, atPoint(summand, index, point))),
  );
}
