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
  type SmtInterval,
  ite,
  lt,
  type SmtSort,
  type SmtTerm,
} from "../../smt/term.js";
import { bagOf, contains, lookup } from "./collections.js";
import { copies } from "./compare.js";
import { domainOf, requireEveryValue } from "./domains.js";
import { membersOf } from "./members.js";
import { firstOf, substituteIn } from "./merge.js";
import {
  capacityOf,
  fillerOf,
  fits,
  intervalOf,
  isValueOf,
  keyAndContentOf,
  refuseTerms,
  sortOf,
} from "./shapes.js";
import {
  asSeq,
  fieldOf,
  hasTag,
  lazySet,
  NEVER,
  restrict,
  type SetSym,
  type SymType,
  type Sym,
} from "./sym.js";

/** Terms that are the same for two values of a shape just if the values are equal. */
export function flatten(value: Sym, shape: SymType): SmtTerm[] {
  refuseTerms(shape);
  const only = (condition: SmtTerm, part: Sym, of: SymType): SmtTerm[] =>
    flatten(part, of).map((term) => ite(condition, term, fillerOf(term.sort)));
  switch (shape.kind) {
    case "never":
      return [];
    case "bool":
    case "int":
    case "symmetric":
      return [value.kind === "term" ? value : fillerOf(sortOf(shape))];
    case "data": {
      const parts = shape.variants.flatMap(({ fields }, tag) =>
        fields.flatMap((field, i) => only(hasTag(value, tag), fieldOf(value, tag, i), field.type)),
      );
      return shape.variants.length === 1 ? parts : [value.kind === "data" ? value.tag : int(0), ...parts];
    }
    case "set":
      return requireEveryValue(shape.element).map((x) => contains(value, x));
    case "seq": {
      const { length, items } = asSeq(value);
      const places = Array.from({ length: capacityOf(shape) }, (_, i) => i);
      return [
        length,
        ...places.flatMap((i) => only(lt(int(i), length), items.at(i) ?? NEVER, shape.element)),
      ];
    }
    case "bag":
      return requireEveryValue(shape.element).map((x) => copies(membersOf(value), x));
    case "map": {
      const [key, content] = keyAndContentOf(shape);
      return requireEveryValue(key).flatMap((x) => flatten(lookup(value, x), optionOf(content)));
    }
  }
}

export function sortsOf(shape: SymType): SmtSort[] {
  return flatten(NEVER, shape).map((term) => term.sort);
}

/** An unknown value for each tuple of arguments. Nothing but `isValueOf` keeps it within its shape. */
export type UnknownFunction = (args: readonly SmtTerm[]) => Sym;

export function familyOf(shape: SymType, params: readonly SmtSort[]): UnknownFunction {
  refuseTerms(shape);
  const unknown = (sort: SmtSort, interval?: SmtInterval): ((args: readonly SmtTerm[]) => SmtTerm) => {
    const declaration = declare(params, sort, interval);
    return (args) => apply(declaration, args);
  };
  switch (shape.kind) {
    case "never":
      return () => NEVER;
    case "bool":
    case "int":
    case "symmetric":
      return unknown(sortOf(shape), intervalOf(shape));
    case "data": {
      const last = shape.variants.length - 1;
      const tag = last === 0 ? () => int(0) : unknown(INT_SORT, { low: 0, high: last });
      const variants = shape.variants.map(({ fields }) =>
        fields.map((field) => familyOf(field.type, params)),
      );
      return (args) => ({
        kind: "data",
        tag: tag(args),
        variants: variants.map((fields) => fields.map((field) => field(args))),
      });
    }
    case "set":
      return setFamily(shape.element, params);
    case "seq":
    case "bag": {
      const items = Array.from({ length: capacityOf(shape) }, () => familyOf(shape.element, params));
      const length = items.length === 0 ? () => int(0) : unknown(INT_SORT, { low: 0, high: items.length });
      return (args) => {
        const seq = { kind: "seq", length: length(args), items: items.map((item) => item(args)) } as const;
        return shape.kind === "seq" ? seq : bagOf(membersOf(seq));
      };
    }
    case "map": {
      const [key, content] = keyAndContentOf(shape);
      const [keys, contents] = [setFamily(key, params), familyOf(content, [...params, ...sortsOf(key)])];
      return (args) => ({
        kind: "map",
        keys: keys(args),
        at: (x) => contents([...args, ...flatten(x, key)]),
      });
    }
  }
}

function setFamily(element: SymType, params: readonly SmtSort[]): (args: readonly SmtTerm[]) => SetSym {
  const declaration = declare([...params, ...sortsOf(element)], BOOL_SORT);
  const domain = domainOf(element);
  return (args) => {
    const marked = (x: Sym): SmtTerm => apply(declaration, [...args, ...flatten(x, element)]);
    return lazySet({
      has: (x) => and(fits(x, element), marked(x)),
      list: (finite) => restrict(domain.list(finite), marked),
      distinct: true,
      element,
    });
  };
}

/** A value that the solver picks. It is one of those meant only where `guard` is true. */
export interface Picked {
  readonly value: Sym;
  readonly guard: SmtTerm;
}

/** Any value of a shape, which may differ with the terms in `over`. */
export function freshValue(shape: SymType, over: readonly SmtTerm[] = []): Picked {
  const value = familyOf(
    shape,
    over.map((term) => term.sort),
  )(over);
  return { value, guard: isValueOf(value, shape) };
}

/** Any member of a collection, which may differ with the terms in `over`. */
export function choose(collection: Sym, over: readonly SmtTerm[] = []): Picked {
  if (collection.kind === "set" && collection.element) {
    const { value, guard } = freshValue(collection.element, over);
    return { value, guard: and(guard, collection.has(value)) };
  }
  const unknown = (sort: SmtSort, interval?: SmtInterval): SmtTerm =>
    apply(
      declare(
        over.map((term) => term.sort),
        sort,
        interval,
      ),
      over,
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
