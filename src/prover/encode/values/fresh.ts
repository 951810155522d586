/** Values that the solver picks, built from new uninterpreted functions. */
import { optionOf } from "../../../asm/core/types.js";
import { substitute } from "../../smt/quantifiers.js";
import {
  and,
  any,
  apply,
  BOOL_SORT,
  declare,
  eq,
  int,
  INT_SORT,
  ite,
  lt,
  type SmtDeclaration,
  type SmtInterval,
  type SmtSort,
  type SmtTerm,
  TRUE,
} from "../../smt/term.js";
import { bagOf, copiesIn, openBag } from "./bags.js";
import { contains, lookup, setWhere } from "./collections.js";
import { domainOf, everyValue } from "./domains.js";
import { extensionalityOf, handleOf, handleSortOf, offerAsInstances } from "./handles.js";
import { membersOf } from "./members.js";
import { firstOf, substituteIn } from "./merge.js";
import { openSeq } from "./open-sequences.js";
import { itemAt } from "./sequences.js";
import { possibleTags } from "./terms.js";
import {
  capacityOf,
  defaultTermOf,
  fits,
  intervalOf,
  isValueOf,
  keyAndContentOf,
  refuseTerms,
  sortOf,
} from "./types.js";
import {
  asSeq,
  fieldOf,
  hasTag,
  isExplicit,
  lazySet,
  NEVER,
  restrict,
  type SymSet,
  type SymType,
  type SymValue,
} from "./value.js";

/**
 * A value as a list of terms, to be the arguments of an uninterpreted function. Two values of a type have equal lists
 * exactly if they are equal.
 */
export function flatten(value: SymValue, type: SymType): SmtTerm[] {
  refuseTerms(type);
  const byHandle = (): SmtTerm[] => [
    value.kind === "never" ? defaultTermOf(handleSortOf(type)) : handleOf(value, type),
  ];
  const flattenIf = (condition: SmtTerm, part: SymValue, of: SymType): SmtTerm[] =>
    flatten(part, of).map((term) => ite(condition, term, defaultTermOf(term.sort)));
  switch (type.kind) {
    case "never":
      return [];
    case "bool":
    case "int":
    case "symmetric":
      return [value.kind === "term" ? value : defaultTermOf(sortOf(type))];
    case "data": {
      const parts = type.variants.flatMap(({ fields }, tag) =>
        fields.flatMap((field, i) => flattenIf(hasTag(value, tag), fieldOf(value, tag, i), field.type)),
      );
      return possibleTags(type).length <= 1 ? parts : [value.kind === "data" ? value.tag : int(0), ...parts];
    }
    case "set":
      return everyValue(type.element)?.map((x) => contains(value, x)) ?? byHandle();
    case "seq": {
      const [seq, length] = [asSeq(value), capacityOf(type)];
      if (length === undefined) return byHandle();
      const places = Array.from({ length }, (_, i) => int(i));
      return [
        seq.length,
        ...places.flatMap((i) => flattenIf(lt(i, seq.length), itemAt(seq, i), type.element)),
      ];
    }
    case "bag":
      return everyValue(type.element)?.map((x) => copiesIn(value, x)) ?? byHandle();
    case "map": {
      const [key, content] = keyAndContentOf(type);
      return everyValue(key)?.flatMap((x) => flatten(lookup(value, x), optionOf(content))) ?? byHandle();
    }
  }
}

export function sortsOf(type: SymType): SmtSort[] {
  return flatten(NEVER, type).map((term) => term.sort);
}

/**
 * Gives an unknown value for each tuple of arguments. The caller must assert `isValueOf` to keep it within its type.
 */
type FreshFunction = (args: readonly SmtTerm[]) => SymValue;

export function freshFunction(type: SymType, params: readonly SmtSort[]): FreshFunction {
  refuseTerms(type);
  const unknown = (sort: SmtSort, interval?: SmtInterval): ((args: readonly SmtTerm[]) => SmtTerm) => {
    const declaration = declareFunction(params, sort, interval);
    return (args) => apply(declaration, args);
  };
  switch (type.kind) {
    case "never":
      return () => NEVER;
    case "bool":
    case "int":
    case "symmetric":
      return unknown(sortOf(type), intervalOf(type));
    case "data": {
      const tags = possibleTags(type);
      const [low = 0, high = low] = [tags.at(0), tags.at(-1)];
      const tag = low === high ? () => int(low) : unknown(INT_SORT, { low, high });
      const variants = type.variants.map(({ fields }, i) =>
        tags.includes(i) ? fields.map((field) => freshFunction(field.type, params)) : undefined,
      );
      return (args) => ({
        kind: "data",
        tag: tag(args),
        variants: variants.map((fields) => fields?.map((field) => field(args))),
      });
    }
    case "set":
      return freshSetFunction(type.element, params);
    case "seq":
    case "bag": {
      const capacity = capacityOf(type);
      if (capacity === undefined) return (type.kind === "seq" ? freshOpenSeq : freshOpenBag)(type, params);
      const items = Array.from({ length: capacity }, () => freshFunction(type.element, params));
      const length = items.length === 0 ? () => int(0) : unknown(INT_SORT, { low: 0, high: items.length });
      return (args) => {
        const seq = { kind: "seq", length: length(args), items: items.map((item) => item(args)) } as const;
        return type.kind === "seq" ? seq : bagOf(membersOf(seq));
      };
    }
    case "map": {
      const [key, content] = keyAndContentOf(type);
      const [keys, contents] = [
        freshSetFunction(key, params),
        freshFunction(content, [...params, ...sortsOf(key)]),
      ];
      return (args) => ({
        kind: "map",
        keys: keys(args),
        at: (x) => contents([...args, ...flatten(x, key)]),
      });
    }
  }
}

export function declareFunction(
  params: readonly SmtSort[],
  sort: SmtSort,
  interval?: SmtInterval,
): SmtDeclaration {
  const declaration = declare(params, sort, interval);
  declaration.axioms.push(...extensionalityOf(params));
  return declaration;
}

function freshSetFunction(
  element: SymType,
  params: readonly SmtSort[],
): (args: readonly SmtTerm[]) => SymSet {
  const declaration = declareFunction([...params, ...sortsOf(element)], BOOL_SORT);
  const domain = domainOf(element);
  const setAt = (args: readonly SmtTerm[]): SymSet => {
    const marked = (x: SymValue): SmtTerm => apply(declaration, [...args, ...flatten(x, element)]);
    return lazySet({
      has: (x) => and(fits(x, element), marked(x)),
      list: (explicit) => restrict(domain.list(explicit), marked),
      distinct: true,
      element,
    });
  };
  offerAsInstances(declaration, params, element, setAt);
  return setAt;
}

type SeqOrBagType = SymType & { kind: "seq" | "bag" };

/** The interval of a length, or of a number of copies. */
function upToCapacity({ capacity }: SeqOrBagType): SmtInterval {
  return { low: 0, high: Math.max(0, capacity?.high ?? Number.MAX_SAFE_INTEGER) };
}

function freshOpenSeq(type: SeqOrBagType, params: readonly SmtSort[]): FreshFunction {
  const length = declareFunction(params, INT_SORT, upToCapacity(type));
  const item = freshFunction(type.element, [...params, INT_SORT]);
  return (args) => openSeq(apply(length, args), (index) => item([...args, index]));
}

function freshOpenBag(type: SeqOrBagType, params: readonly SmtSort[]): FreshFunction {
  const { element } = type;
  const declaration = declareFunction([...params, ...sortsOf(element)], INT_SORT, upToCapacity(type));
  return (args) => {
    const copies = (x: SymValue): SmtTerm => apply(declaration, [...args, ...flatten(x, element)]);
    const support = setWhere(domainOf(element), (x) => lt(int(0), copies(x)));
    return openBag(support, (x) => ite(support.has(x), copies(x), int(0)));
  };
}

/** A value that the solver picks. It is a valid choice only where `guard` is true. */
export interface SymChoice {
  readonly value: SymValue;
  readonly guard: SmtTerm;
}

/** Any value of a type. The solver may pick a different one for each value of the variables in `scope`. */
export function freshValue(type: SymType, scope: readonly SmtTerm[] = []): SymChoice {
  const value = freshFunction(
    type,
    scope.map((term) => term.sort),
  )(scope);
  return { value, guard: isValueOf(value, type) };
}

/** Any subset of `base`. The solver may pick a different one for each value of the variables in `scope`. */
export function freshSubset(
  { base, within }: NonNullable<SymSet["subsetsOf"]>,
  scope: readonly SmtTerm[] = [],
): SymSet {
  const isChosen = declareFunction([...scope.map(({ sort }) => sort), ...sortsOf(within)], BOOL_SORT);
  const subset = setWhere(base, (x) => apply(isChosen, [...scope, ...flatten(x, within)]));
  if (scope.length === 0) offerAsInstances(isChosen, [], within, () => subset);
  return subset;
}

/** Any member of a collection. The solver may pick a different one for each value of the variables in `scope`. */
export function freshMember(collection: SymValue, scope: readonly SmtTerm[] = []): SymChoice {
  if (collection.kind === "set" && collection.subsetsOf && !isExplicit(collection.subsetsOf.base.list(true)))
    return { value: freshSubset(collection.subsetsOf, scope), guard: TRUE };
  if (collection.kind === "set" && collection.element) {
    const { value, guard } = freshValue(collection.element, scope);
    return { value, guard: and(guard, collection.has(value)) };
  }
  const unknown = (sort: SmtSort, interval?: SmtInterval): SmtTerm =>
    apply(
      declare(
        scope.map((term) => term.sort),
        sort,
        interval,
      ),
      scope,
    );
  const members = membersOf(collection);
  const index = members.length > 1 ? unknown(INT_SORT) : int(0);
  const cases = members.map(({ variables, guard, value }, i) => {
    const witnesses = new Map(variables.map((x) => [x, unknown(x.sort, x)]));
    return {
      value: substituteIn(value, witnesses),
      guard: eq(index, int(i)),
      present: substitute(guard, witnesses),
    };
  });
  return { value: firstOf(cases), guard: any(cases.map(({ guard, present }) => and(guard, present))) };
}
