/** Chooses the instances of the lemmas that a query gets: for which combinations of its sums, and at which points. */
import { groupedBy } from "../../../collections/grouped.js";
import { declarationsOf } from "../../smt/script.js";
import { all, and, int, mul, type SmtDeclaration, type SmtTerm, subtermsOf, TRUE } from "../../smt/term.js";
import {
  type Combination,
  combinationsIn,
  complementIn,
  indexKeyOf,
  minus,
  plus,
  renamed,
  single,
  times,
  twiceApart,
} from "./combinations.js";
import {
  atLeastAnyTwoTerms,
  atLeastAtPoints,
  atLeastEachTerm,
  exactlyAtPoints,
  hasTermAboveMean,
  hasTwoTerms,
  neverNegative,
} from "./lemmas.js";
import { awayFromPoints, changedPointsOf, pointsOf } from "./points.js";
import {
  closedFormOf,
  type IndexRange,
  rangeOf,
  summandOf,
  type Summation,
  summationOf,
} from "./summation.js";

/** The most instances that relate several sums, at each level. Their number grows with a power of the sums'. */
const MAX_RELATIONS = 160;

interface Sum extends Combination {
  readonly summation: Summation;
  /** A range to compare a count with. The guard need not keep the index within it. */
  readonly range?: IndexRange;
  readonly isCount: boolean;
}

/** The sums of a query that have one index, and what else of the query matters to their lemmas. */
interface Family {
  readonly sums: readonly Sum[];
  /** The combinations of those sums that the query compares with something. */
  readonly compared: readonly Combination[];
  /** The query's applications without variables. */
  readonly mentioned: readonly SmtTerm[];
  /** The query's upper limits on a function at all its arguments, such as those of a var's type. */
  readonly limits: readonly SmtTerm[];
}

/**
 * The lemmas about the sums in a formula, in levels: each makes the solver slower, so it is added only when those before
 * it are not enough. There is no level if there is no sum.
 */
export function lemmaLevelsOf(formula: SmtTerm): (() => SmtTerm)[] {
  const sums = sumsIn(formula);
  if (sums.length === 0) return [];
  const terms = [...subtermsOf([formula])];
  const mentioned = terms.filter(
    ({ op, args, free }) => op === "apply" && args.length > 0 && free.length === 0,
  );
  const compared = groupedBy(
    new Map(terms.flatMap(combinationsIn).map((one) => [one.total, one])).values(),
    indexKeyOf,
  );
  const limits = terms.filter(
    ({ op, args }) =>
      op === "<=" && args[0].op === "apply" && args[0].free.length > 0 && args[1].free.length === 0,
  );
  const families = [...groupedBy(sums, indexKeyOf)].map(([key, members]): Family => ({
    sums: members,
    compared: compared.get(key) ?? [],
    mentioned,
    limits,
  }));
  return [
    changesAndSigns,
    ...(sums.some(isOverRecords) ? [boundsOfRecordSums] : []),
    ...(families.some(hasPartsOfWholes) ? [boundsOfTwoParts] : []),
    ...(families.some(hasCountsToCompare) ? [comparisonsOfCounts] : []),
    comparisonsOfTwo,
    comparisonsOfThree,
  ].map((level) => () => all(families.flatMap((family) => [...level(family)])));
}

/** The sums in the formula, in the axioms that it brings, and in the summands of those sums. */
function sumsIn(formula: SmtTerm): Sum[] {
  const found = new Map<SmtDeclaration, Summation>();
  for (let terms = [formula]; terms.length > 0;) {
    const fresh = declarationsOf(terms).filter((one) => summationOf(one) && !found.has(one));
    terms = fresh.map((declaration) => {
      const summation = summationOf(declaration) as Summation;
      found.set(declaration, summation);
      return summandOf(summation);
    });
  }
  return [...found].map(([declaration, summation]) => ({
    ...single(declaration, summation),
    summation,
    range: likelyRangeOf(summation),
    isCount: summation.value === int(1),
  }));
}

/** The guard of a union bounds the index only in its parts. */
function likelyRangeOf({ index, params, guard }: Summation): IndexRange | undefined {
  const bounds = [...subtermsOf([guard])].filter(
    ({ op, free }) => op === "<=" && free.every((x) => index.includes(x) || params.includes(x)),
  );
  return rangeOf(index, guard) ?? rangeOf(index, all(bounds));
}

/** How a step changes each sum, and what follows from the signs of its terms. */
function* changesAndSigns({ sums, mentioned }: Family): Iterable<SmtTerm> {
  // A sum before a step and the same sum after it differ only at the points that the step updates.
  const versions = groupedBy(sums, ({ index, params, summand }) =>
    [awayFromPoints(summand, index), ...params].map(({ id }) => id).join(),
  );
  yield* limited([...versions.values()].flatMap(pairsOf), ([a, b]) => exactly(minus(a, b)));
  for (const sum of sums) {
    const constant = constantPartOf(sum);
    if (constant) yield exactly(minus(sum, constant));
    // The points of a sum over records are costly, so where there are many such sums they wait for a later level.
    if (isOverRecords(sum) && sums.length > 2) yield* [sum, times(-1, sum)].map(neverNegative);
    else yield* bothSigns(sum, mentioned);
    if (!isOverRecords(sum)) yield atLeastEachTerm(sum);
    if (sum.isCount) yield* boundsOfCount(sum, mentioned);
  }
}

/** When a count exceeds 1, and how many values of its range it leaves out. */
function* boundsOfCount(count: Sum, mentioned: readonly SmtTerm[]): Iterable<SmtTerm> {
  yield hasTwoTerms(count);
  if (count.range === undefined) return;
  const complement = complementIn(count.range, count);
  if (isOverRecords(count)) yield notNegative(complement, mentioned);
  else yield* [...bothSigns(complement, mentioned), atLeastEachTerm(complement)];
}

/**
 * That a sum over records is at most another, or at most a combination that the query compares, term by term. The points
 * of such sums are many and large, so this is tried before the comparisons that have points.
 */
function* boundsOfRecordSums({ sums, compared, limits }: Family): Iterable<SmtTerm> {
  const parts = sums.filter(isOverRecords);
  // A sum may be empty for some values of its params only, and the whole may be bounded only by its terms' type.
  for (const part of parts.filter(hasParams)) yield atLeastAtPoints(times(-1, part), []);
  for (const sum of sums) yield* atMostRangeTimesLimit(sum, limits);
  const wholes = [
    ...compared.flatMap((one) => [one, times(-1, one)]),
    ...sums.filter((sum) => !hasParams(sum)),
  ];
  const pairs = wholes.flatMap((whole) =>
    parts.filter((part) => part !== whole).map((part) => [whole, part]),
  );
  yield* limited(pairs, ([whole, part]) => neverNegative(minus(whole, part)));
}

/** That two sums over records, which have params, are together at most a combination that the query compares. */
function* boundsOfTwoParts({ sums, compared }: Family): Iterable<SmtTerm> {
  const wholes = compared.flatMap((one) => [one, times(-1, one)]);
  const splits = pairsWithRepeats(sums.filter(isOverRecords).filter(hasParams)).flatMap(([a, b]) =>
    wholes.map((whole) => minus(whole, a === b ? twiceApart(a) : plus(a, renamed(b)))),
  );
  yield* limited(splits, neverNegative);
}

/**
 * The lemmas about two counts that have one instance for each application, where those of the next level have one for
 * each pair. A count with params is compared with another at the same arguments, where the query need not mention that
 * one. And if it has no member in common with a count without params, the two fit into their type together.
 */
function* comparisonsOfCounts({ sums }: Family): Iterable<SmtTerm> {
  const pairs = pairsOf(sums.filter(({ isCount }) => isCount));
  yield* limited(pairs.filter(haveSameParams), ([a, b]) =>
    all([a, b].flatMap(({ triggers }) => bothSigns({ ...minus(a, b), triggers }))),
  );
  yield* limited(
    pairs.filter(([a, b]) => hasParams(a) !== hasParams(b)),
    ([a, b]) => (a.range ? notNegative(complementIn(a.range, plus(a, b))) : TRUE),
  );
}

/** Which of two sums is the greater, and that two sets with no common member fit into their type together. */
function* comparisonsOfTwo({ sums, compared, mentioned }: Family): Iterable<SmtTerm> {
  for (const sum of sums) {
    if (isOverRecords(sum)) yield* [...bothSigns(sum, mentioned), atLeastEachTerm(sum)];
    if (sum.isCount) yield atLeastAnyTwoTerms(sum);
  }
  yield* limited(compared, (combination) => all(bothSigns(combination, mentioned)));
  yield* limited(pairsWithRepeats(sums.filter(({ isCount }) => isCount)), ([a, b]) =>
    a.range ? all(bothSigns(complementIn(a.range, plus(a, renamed(b))))) : TRUE,
  );
  const signed = compared.flatMap((combination) => [combination, times(-1, combination)]);
  yield* limited(pairsWithRepeats([...sums, ...signed]), ([a, b]) => all(bothSigns(minus(a, renamed(b)))));
}

/** A sum that is split in two, the common part of two sets, and the bounds that a sum has from those of its terms. */
function* comparisonsOfThree({ sums, mentioned }: Family): Iterable<SmtTerm> {
  for (const sum of sums.filter(({ isCount }) => !isCount)) {
    yield atLeastAnyTwoTerms(sum, pointsOf(sum.index, [sum.summand], mentioned));
    yield atLeastEachTerm(times(-1, sum));
    const range = rangeOf(sum.index, sum.summation.guard);
    if (range) yield and(hasTermAboveMean(sum, range), hasTermAboveMean(times(-1, sum), range));
  }
  yield* limited(triplesOf(sums), ([a, b, c]) => {
    const excess = minus(plus(a, renamed(b)), renamed(c));
    const common = a.isCount && b.isCount && c.isCount && a.range;
    return all([...bothSigns(excess), common ? notNegative(complementIn(common, excess)) : TRUE]);
  });
}

/** A sum of a function's values is at most the number of terms times a limit on that function, if that is no product. */
function atMostRangeTimesLimit(sum: Sum, limits: readonly SmtTerm[]): SmtTerm[] {
  const { index, range, summation } = sum;
  if (range === undefined) return [];
  const own = limits.filter(
    ({ args }) => args[0].declaration === summation.value.declaration && args[1].op !== "*",
  );
  return [...new Set(own.map(({ args }) => args[1]))].map((limit) => {
    const summand = summandOf({ guard: range.guard, value: limit });
    return neverNegative(
      minus({ index, params: [], summand, total: mul(range.size, limit), triggers: [] }, sum),
    );
  });
}

/** The sum that agrees with this one away from its points, if that has a closed form. */
function constantPartOf({ summation, params }: Sum): Combination | undefined {
  const { index } = summation;
  const [guard, value] = [summation.guard, summation.value].map((term) => awayFromPoints(term, index));
  const summand = summandOf({ guard, value });
  const total = summand === int(0) ? summand : closedFormOf({ index, guard, value });
  return total && { index, params, summand, total, triggers: [] };
}

/** The value of a combination whose terms are 0 away from its points. */
function exactly(of: Combination): SmtTerm {
  return exactlyAtPoints(of, changedPointsOf(of.index, of.summand));
}

/** The lower bound of a combination whose terms are not negative away from its points. */
function notNegative(of: Combination, mentioned: readonly SmtTerm[] = []): SmtTerm {
  return atLeastAtPoints(of, pointsOf(of.index, [of.summand], mentioned));
}

/** Like `notNegative`, for the combination and for its negation. */
function bothSigns(of: Combination, mentioned: readonly SmtTerm[] = []): SmtTerm[] {
  const points = pointsOf(of.index, [of.summand], mentioned);
  return [of, times(-1, of)].map((signed) => atLeastAtPoints(signed, points));
}

/** The lemma for each of the first `MAX_RELATIONS` subjects. */
function* limited<T>(subjects: Iterable<T>, lemma: (subject: T) => SmtTerm): Iterable<SmtTerm> {
  let left = MAX_RELATIONS;
  for (const subject of subjects) {
    if (left-- === 0) return;
    yield lemma(subject);
  }
}

/** Whether the index has several variables, as it has for records, tuples and nested loops. */
function isOverRecords({ index }: Combination): boolean {
  return index.length > 1;
}

function hasParams({ params }: Combination): boolean {
  return params.length > 0;
}

function hasPartsOfWholes({ sums, compared }: Family): boolean {
  return compared.length > 0 && sums.filter(isOverRecords).some(hasParams);
}

function hasCountsToCompare({ sums }: Family): boolean {
  const counts = sums.filter(({ isCount }) => isCount);
  return counts.length > 1 && counts.some(hasParams);
}

function haveSameParams([{ params: a }, { params: b }]: readonly [Sum, Sum]): boolean {
  return a.length > 0 && a.length === b.length && a.every((x, i) => x === b[i]);
}

function pairsOf<T>(items: readonly T[]): [T, T][] {
  return items.flatMap((a, i) => items.slice(i + 1, i + 1 + MAX_RELATIONS).map((b): [T, T] => [a, b]));
}

/** A sum with params is also paired with itself, since it stands for many. */
function pairsWithRepeats<T extends Combination>(items: readonly T[]): [T, T][] {
  return [...items.filter(hasParams).map((a): [T, T] => [a, a]), ...pairsOf(items)];
}

function* triplesOf(sums: readonly Sum[]): Iterable<[Sum, Sum, Sum]> {
  for (const [a, b] of pairsWithRepeats(sums))
    for (const c of sums) if (hasParams(c) || (c !== a && c !== b)) yield [a, b, c];
}
