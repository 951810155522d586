/** A sum of unknown length, as an uninterpreted function whose declaration remembers what it adds up. */
import { INT_MIN, MAX_LOCATIONS } from "../../../asm/core/limits.js";
import { cached } from "../../cached.js";
import { standardVariable, substitute } from "../../smt/quantifiers.js";
import {
  add,
  all,
  and,
  apply,
  BOOL_SORT,
  conjunctTermsOf,
  declare,
  FALSE,
  int,
  INT_SORT,
  ite,
  le,
  magnitudeOf,
  mul,
  not,
  type SmtDeclaration,
  type SmtInterval,
  type SmtTerm,
  sub,
  subtermsOf,
  TRUE,
} from "../../smt/term.js";
import { approximation } from "../untranslatable.js";
import { rangeOfVariable } from "../values/ranges.js";

/** The sum of `value` over the assignments to `index` that make `guard` true, of which there are finitely many. */
export interface Summation {
  readonly index: readonly SmtTerm[];
  /** The other free variables, which are the function's parameters. */
  readonly params: readonly SmtTerm[];
  readonly guard: SmtTerm;
  readonly value: SmtTerm;
}

/** A set of assignments to the index that includes all which count, and whose size is known. */
export interface IndexRange {
  readonly guard: SmtTerm;
  readonly size: SmtTerm;
}

const ZERO = int(0);
const ONE = int(1);

/** What the 32-bit values in all the locations of a state can add up to. */
export const MAX_STORED_SUM = MAX_LOCATIONS * -INT_MIN;
/** A term this small is a stored value, or a sum of a few. */
const MAX_STORED_TERM = 4 * -INT_MIN;

const declarations = new WeakMap<SmtTerm, Map<string, SmtDeclaration>>();
const summations = new WeakMap<SmtDeclaration, Summation>();

export function summationOf(declaration: SmtDeclaration): Summation | undefined {
  return summations.get(declaration);
}

export function summandOf({ guard, value }: Pick<Summation, "guard" | "value">): SmtTerm {
  return ite(guard, value, ZERO);
}

/** The sum of `value` over the assignments to `index` that make `guard` true. They must be finitely many. */
export function sumOver(index: readonly SmtTerm[], guard: SmtTerm, value: SmtTerm): SmtTerm {
  if (index.length === 0 || guard === FALSE || value === ZERO) return summandOf({ guard, value });
  if (value.op === "literal" && value !== ONE) return mul(value, sumOver(index, guard, ONE));
  if (value.op === "ite" && value.args.includes(ZERO)) {
    const [condition, then, otherwise] = value.args;
    return then === ZERO
      ? sumOver(index, and(guard, not(condition)), otherwise)
      : sumOver(index, and(guard, condition), then);
  }
  // A variable that only numbers the copies in a bag becomes a factor.
  for (const k of index.filter((x) => !value.free.includes(x))) {
    const [others, range] = [index.filter((x) => x !== k), rangeOfVariable(k, guard)];
    if (range === undefined || !readsAny(range.high, others)) continue;
    const { low, high, condition } = range;
    return sumOver(others, and(condition, le(low, high)), mul(sub(high, sub(low, ONE)), value));
  }
  const product = closedFormOf({ index, guard, value });
  if (product && magnitudeOf(product) <= MAX_STORED_SUM) return product;
  const args = summandOf({ guard, value }).free.filter((x) => !index.includes(x));
  return apply(declarationOf({ index, params: args, guard, value }), args);
}

/** A sum of a constant is its product with the number of terms. */
export function closedFormOf({ index, guard, value }: Omit<Summation, "params">): SmtTerm | undefined {
  const range = rangeOf(index, guard);
  if (range === undefined || readsAny(value, index)) return undefined;
  const bounds = conjunctTermsOf(range.guard);
  const rest = all(conjunctTermsOf(guard).filter((part) => !bounds.includes(part)));
  return readsAny(rest, index) ? undefined : ite(rest, mul(range.size, value), ZERO);
}

/** The product of the variables' ranges. The range of an integer is read from the guard. */
export function rangeOf(index: readonly SmtTerm[], guard: SmtTerm): IndexRange | undefined {
  const ranges = index.map((x): IndexRange | undefined => {
    if (x.sort !== INT_SORT) {
      const size = x.sort === BOOL_SORT ? int(2) : x.sort.size;
      return size && { guard: TRUE, size };
    }
    const [low, high] = [0, 1].map(
      (side) =>
        conjunctTermsOf(guard).find(
          ({ op, args }) => op === "<=" && args[1 - side] === x && !readsAny(args[side], index),
        )?.args[side],
    );
    if (low === undefined || high === undefined) return undefined;
    const size = ite(le(low, high), add(sub(high, low), ONE), ZERO);
    return { guard: and(le(low, x), le(x, high)), size };
  });
  if (!ranges.every((range) => range !== undefined)) return undefined;
  return { guard: all(ranges.map((range) => range.guard)), size: ranges.map(({ size }) => size).reduce(mul) };
}

export function readsAny(term: SmtTerm, variables: readonly SmtTerm[]): boolean {
  return term.free.some((x) => variables.includes(x));
}

/** Sums that differ only in the names of their variables share a declaration. */
function declarationOf(original: Summation): SmtDeclaration {
  const variables = [...original.index, ...original.params];
  const standard = variables.map((x, i) => standardVariable(x.sort, i));
  const renaming = new Map(variables.map((x, i) => [x, standard[i]]));
  const summation: Summation = {
    index: standard.slice(0, original.index.length),
    params: standard.slice(original.index.length),
    guard: substitute(original.guard, renaming),
    value: substitute(original.value, renaming),
  };
  const interval = intervalOf(original);
  const known = cached(declarations, summandOf(summation), () => new Map());
  return cached(known, [...summation.index.map(({ id }) => id), interval.low, interval.high].join(), () => {
    const sorts = summation.params.map(({ sort }) => sort);
    const declaration = declare(sorts, INT_SORT, interval);
    declaration.approximates = approximation(summation.value === ONE ? "the size" : "the sum");
    summations.set(declaration, summation);
    return declaration;
  });
}

/**
 * The interval decides where arithmetic is tested for overflow. A sum over what a state stores is given the interval
 * that it has in any state which a search can hold; in a larger one it is an exact integer.
 */
function intervalOf(summation: Summation): SmtInterval {
  const { index, guard, value } = summation;
  const terms = Math.max(1, rangeOf(index, guard)?.size.high ?? Infinity);
  const isStored = magnitudeOf(value) <= MAX_STORED_TERM && isOverStored(summation);
  const most = isStored ? Math.max(MAX_STORED_SUM, MAX_LOCATIONS * magnitudeOf(value)) : Infinity;
  return {
    low: value.low < 0 ? Math.max(-most, terms * value.low) : 0,
    high: value.high > 0 ? Math.min(most, terms * value.high) : 0,
  };
}

/** Whether the state limits the number of terms. A range of integers alone may be longer than any state. */
function isOverStored({ index, guard, value }: Summation): boolean {
  const summand = summandOf({ guard, value });
  return index.every(
    (x) => x.sort !== INT_SORT || selectsLocation(x, summand) || isStoredIf(guard, x, index),
  );
}

/** Whether `x` is an argument of a stored value in the term. Booleans do not count, since `x not in s` reads one too. */
function selectsLocation(x: SmtTerm, term: SmtTerm): boolean {
  return [...subtermsOf([term])].some(({ declaration, args, sort }) => {
    if (declaration === undefined || sort === BOOL_SORT || !args.includes(x)) return false;
    const inner = summationOf(declaration);
    return inner === undefined || isOverStored({ ...inner, index: [inner.params[args.indexOf(x)]] });
  });
}

/** Whether the guard is true only where `x` is a part of a stored member, or equals one of a few values. */
function isStoredIf(guard: SmtTerm, x: SmtTerm, index: readonly SmtTerm[]): boolean {
  const runsFreely = (y: SmtTerm): boolean => y.sort === INT_SORT && (y.op === "bound" || index.includes(y));
  const known = new Map<string, boolean>();
  const confines = (term: SmtTerm, isTrue: boolean): boolean =>
    term.free.includes(x) &&
    cached(known, `${term.id} ${isTrue}`, () => {
      const { op, args } = term;
      const inPart = (part: SmtTerm): boolean => confines(part, isTrue);
      if (op === "not") return confines(args[0], !isTrue);
      if (op === "and") return isTrue ? args.some(inPart) : args.every(inPart);
      if (op === "ite") return args.slice(1).every(inPart);
      if (op === "forall") return inPart(args[args.length - 1]);
      if (!isTrue || !args.includes(x)) return false;
      return op === "="
        ? args.some((side) => side.op === "apply" || !side.free.some(runsFreely))
        : op === "apply";
    });
  return confines(guard, true);
}
