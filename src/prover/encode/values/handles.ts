/**
 * A collection of unknown size as a single term, its handle, so that it can be quantified over, be a member of a set,
 * or be an argument. The handles of a type form an uninterpreted sort, which stands for all the values of the type. The
 * axioms only say that the collections which a query names are among them.
 */
import { cached } from "../../cached.js";
import { forall } from "../../smt/quantifiers.js";
import {
  apply,
  declare,
  eq,
  implies,
  int,
  INT_SORT,
  le,
  type SmtDeclaration,
  type SmtSort,
  type SmtTerm,
  uninterpretedSort,
  variable,
} from "../../smt/term.js";
import { approximation, refuse } from "../untranslatable.js";
import { contains } from "./collections.js";
import { equal } from "./compare.js";
import { described } from "./descriptions.js";
import { membersOfType } from "./domains.js";
import { freshFunction } from "./fresh.js";
import { boundsIn, isValueOf, typeKeyOf } from "./types.js";
import { forEvery, type SymType, type SymValue } from "./value.js";

interface HandleSort {
  readonly type: SymType;
  contentOf(handle: SmtTerm): SymValue;
  /** Equal collections have the same handle. */
  readonly extensionality: SmtTerm;
}

const sortsByBound = new WeakMap<object, Map<string, SmtSort>>();
const handleSorts = new WeakMap<SmtSort, HandleSort>();
const handles = new WeakMap<SymValue, SmtTerm>();

/** The sort of a collection type's handles. */
export function handleSortOf(type: SymType): SmtSort {
  // The axioms of a sort cannot speak of a different type for each value of a variable.
  if (boundsIn(type).some(({ free }) => free.length > 0))
    refuse("a collection of collections whose range depends on a loop of unknown length");
  // A sort is kept for as long as a bound that depends on an open param.
  const owner = boundsIn(type).find(({ op }) => op !== "literal") ?? INT_SORT;
  const known = cached(sortsByBound, owner, () => new Map());
  return cached(known, typeKeyOf(type), () => declareHandleSort(type));
}

function declareHandleSort(type: SymType): SmtSort {
  const size = declare([], INT_SORT, { low: 1, high: Infinity });
  size.approximates = approximation(
    `the set of all ${type.kind === "seq" ? "sequence" : type.kind}s of a type`,
  );
  const sort = uninterpretedSort(apply(size, []));
  const content = freshFunction(type, [sort]);
  const contents = new Map<SmtTerm, SymValue>();
  const contentOf = (handle: SmtTerm): SymValue =>
    cached(contents, handle, () => {
      const value = content([handle]);
      handles.set(value, handle);
      return value;
    });
  const [a, b] = [variable(sort), variable(sort)];
  sort.axioms.push(le(int(1), apply(size, [])), forall([a], isValueOf(contentOf(a), type)));
  const extensionality = forall([a, b], implies(equal(contentOf(a), contentOf(b)), eq(a, b)));
  handleSorts.set(sort, { type, contentOf, extensionality });
  return sort;
}

/** The collection that a handle stands for. */
export function contentOf(handle: SmtTerm): SymValue {
  return (handleSorts.get(handle.sort) as HandleSort).contentOf(handle);
}

/** The handle that `contentOf` made the value from, if it did. */
export function ownHandleOf(value: SymValue): SmtTerm | undefined {
  return handles.get(value);
}

/** The handle of a collection. It means nothing if the collection lies outside the type. */
export function handleOf(value: SymValue, type: SymType): SmtTerm {
  const sort = handleSortOf(type);
  const own = handles.get(value);
  if (own?.sort === sort) return own;
  const handle = variable(sort);
  const content = contentOf(handle);
  const property =
    type.kind === "set"
      ? forEvery(membersOfType(type.element), (m) => eq(contains(content, m.value), contains(value, m.value)))
      : implies(isValueOf(value, type), equal(content, value));
  return described([handle], property)[0];
}

/** The axioms that make a function with these params give equal results for equal collections. */
export function extensionalityOf(params: readonly SmtSort[]): SmtTerm[] {
  return params.flatMap((sort) => handleSorts.get(sort)?.extensionality ?? []);
}

/**
 * Gives handles to the sets that a predicate marks, in the scripts that have the sort. A quantifier over the sort then
 * has those sets as instances.
 */
export function offerAsInstances(
  predicate: SmtDeclaration,
  params: readonly SmtSort[],
  element: SymType,
  setAt: (args: readonly SmtTerm[]) => SymValue,
): void {
  const parts = predicate.params.slice(params.length);
  // With a sort on both sides, each instance would lead to another.
  if (params.some((sort) => handleSorts.has(sort) || (sort.size && parts.includes(sort)))) return;
  predicate.axiomsWith = (sort) => {
    const type = handleSorts.get(sort)?.type;
    if (type?.kind !== "set" || typeKeyOf(type.element) !== typeKeyOf(element)) return [];
    return handleOf(setAt(params.map((param) => variable(param))), type).declaration?.axioms ?? [];
  };
}
