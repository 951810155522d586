/**
 * The points at which terms over an index may differ, guessed from the equations in them. A lemma states what it needs
 * of its points as a premise, so a wrong guess costs only the proof.
 */
import { substitute } from "../../smt/quantifiers.js";
import {
  BOOL_SORT,
  conjunctTermsOf,
  FALSE,
  INT_SORT,
  type SmtTerm,
  subtermsOf,
  TRUE,
  variable,
} from "../../smt/term.js";
import { readsAny, summandOf, summationOf } from "./summation.js";

/** A value for each variable of an index. */
export type Point = readonly SmtTerm[];

type Assignment = ReadonlyMap<SmtTerm, SmtTerm>;

const MAX_POINTS = 8;
/** How many partial assignments are tried. */
const MAX_TRIES = 60;

/**
 * The points that the equations in `terms` single out. A point may hold the terms' other free variables. An application
 * in `mentioned` suggests its arguments wherever the terms apply the same function to the index.
 */
export function pointsOf(
  index: readonly SmtTerm[],
  terms: readonly SmtTerm[],
  mentioned: readonly SmtTerm[] = [],
): Point[] {
  const params = terms.flatMap(({ free }) => free).filter((x) => !index.includes(x));
  const opened = withInnerSummands(terms, index);
  return completed(index, opened, params, [
    ...solutionsIn(opened, index, params),
    ...endsIn(opened, index, params),
    ...matchesIn(opened, index, mentioned),
  ]);
}

/** The points at which a term may differ from `awayFromPoints` of it. They are fewer than those of `pointsOf`. */
export function changedPointsOf(index: readonly SmtTerm[], term: SmtTerm): Point[] {
  const opened = withInnerSummands([term], index);
  const params = term.free.filter((x) => !index.includes(x));
  return completed(index, opened, params, [
    ...solutionsIn(opened, index, []),
    ...endsIn(opened, index, params),
  ]);
}

/** The points that the equations in `terms` make of assignments to a part of the index. */
function completed(
  index: readonly SmtTerm[],
  terms: readonly SmtTerm[],
  params: readonly SmtTerm[],
  seeds: readonly Assignment[],
): Point[] {
  const points = new Map<string, Point>();
  const queue = [...seeds];
  for (const [tries, assignment] of queue.entries()) {
    const open = index.filter((x) => !assignment.has(x));
    if (open.length === 0) {
      const point = index.map((x) => assignment.get(x) as SmtTerm);
      points.set(point.map(({ id }) => id).join(), point);
    } else if (tries < MAX_TRIES) {
      // Where `x == f(x.a)` defines the whole of `x`, the point is `f(t)` whichever field was found to be `t`.
      const whole = solutionsIn(terms, index, [...params, ...assignment.keys()])
        .filter((solution) => open.every((x) => solution.has(x)))
        .map((solution) => [...solution].map(([x, value]) => [x, substitute(value, assignment)] as const));
      const rest = (): SmtTerm[] => terms.map((term) => substitute(term, assignment));
      for (const more of whole.length > 0 ? whole : solutionsIn(rest(), open, params))
        queue.push(new Map([...assignment, ...more]));
    }
  }
  return [...points.values()].slice(0, MAX_POINTS);
}

export function atPoint(term: SmtTerm, index: readonly SmtTerm[], point: Point): SmtTerm {
  return substitute(term, new Map(index.map((x, i) => [x, point[i]])));
}

/** The term where no variable of the index equals a term without variables. For an updated state, that is the old one. */
export function awayFromPoints(term: SmtTerm, index: readonly SmtTerm[]): SmtTerm {
  const equations = [...subtermsOf([term])].filter((part) => solutionOf(part, index, []) && part.op === "=");
  return substitute(term, new Map(equations.map((equation) => [equation, FALSE])));
}

/** The terms, and the summands of the sums in them that depend on the index. */
function withInnerSummands(terms: readonly SmtTerm[], index: readonly SmtTerm[]): SmtTerm[] {
  const inner = [...subtermsOf(terms)].flatMap((term) => {
    const summation = term.declaration && readsAny(term, index) && summationOf(term.declaration);
    if (!summation) return [];
    const own = summation.index.map(({ sort }) => variable(sort));
    return [atPoint(summandOf(summation), [...summation.index, ...summation.params], [...own, ...term.args])];
  });
  return inner.length === 0 ? [...terms] : [...terms, ...withInnerSummands(inner, index)];
}

/** What each conjunction of equations, and each equation outside one, says of the unknowns. */
function solutionsIn(
  terms: readonly SmtTerm[],
  unknowns: readonly SmtTerm[],
  params: readonly SmtTerm[],
): Assignment[] {
  const parts = new Set(terms);
  const solutions = new Map<string, Assignment>();
  for (const part of parts) {
    if (!readsAny(part, unknowns)) continue;
    const solution = new Map<SmtTerm, SmtTerm>();
    for (const conjunct of conjunctTermsOf(part)) {
      const [x, value] = solutionOf(conjunct, unknowns, params) ?? [];
      // Of `x == p` and `x == f(p).a`, the second is the one that other conjunctions share.
      if (x && value && value.args.length > (solution.get(x)?.args.length ?? -1)) solution.set(x, value);
      for (const arg of conjunct.args) parts.add(arg);
    }
    if (solution.size > 0) solutions.set(unknowns.map((x) => solution.get(x)?.id).join(), solution);
  }
  return [...solutions.values()];
}

function solutionOf(
  condition: SmtTerm,
  unknowns: readonly SmtTerm[],
  params: readonly SmtTerm[],
): [SmtTerm, SmtTerm] | undefined {
  const { op, args, sort } = condition;
  if (sort === BOOL_SORT && unknowns.includes(condition)) return [condition, TRUE];
  if (op === "not" && unknowns.includes(args[0])) return [args[0], FALSE];
  return op === "=" ? sidesOf(condition, unknowns, params) : undefined;
}

/** The unknown on one side of a comparison, and the term without unknowns on the other. */
function sidesOf(
  { args: [a, b] }: SmtTerm,
  unknowns: readonly SmtTerm[],
  params: readonly SmtTerm[],
): [SmtTerm, SmtTerm] | undefined {
  const [x, other] = unknowns.includes(a) ? [a, b] : [b, a];
  return unknowns.includes(x) && other.free.every((y) => params.includes(y)) ? [x, other] : undefined;
}

/** The ends of a range of integers, since a step may move one. */
function endsIn(
  terms: readonly SmtTerm[],
  index: readonly SmtTerm[],
  params: readonly SmtTerm[],
): Assignment[] {
  if (index.length > 1 || index[0].sort !== INT_SORT) return [];
  return [...subtermsOf(terms)].flatMap((term) => {
    const sides = term.op === "<=" && sidesOf(term, index, params);
    return sides && sides[1].op !== "literal" ? [new Map([sides])] : [];
  });
}

function matchesIn(
  terms: readonly SmtTerm[],
  index: readonly SmtTerm[],
  mentioned: readonly SmtTerm[],
): Assignment[] {
  const matches = new Map<string, Assignment>();
  for (const { declaration, args } of subtermsOf(terms)) {
    if (declaration === undefined || !args.some((arg) => index.includes(arg))) continue;
    for (const application of mentioned.filter((other) => other.declaration === declaration)) {
      const match = new Map(args.flatMap((x, i) => (index.includes(x) ? [[x, application.args[i]]] : [])));
      matches.set(index.map((x) => match.get(x)?.id).join(), match);
    }
  }
  return [...matches.values()];
}
