/** If-then-else and substitution, lifted from terms to symbolic values. */
import { substitute } from "../../smt/quantifiers.js";
import { FALSE, ite, not, type SmtTerm, TRUE, variable } from "../../smt/term.js";
import { mergeBags, openBag } from "./bags.js";
import { contentOf, ownHandleOf } from "./handles.js";
import { mergeOpen, openSeq } from "./open-sequences.js";
import {
  compact,
  intOf,
  lazySet,
  NEVER,
  restrict,
  type SymBag,
  type SymMember,
  type SymSeq,
  type SymSet,
  type SymValue,
} from "./value.js";

/** `then` where the condition is true, and `otherwise` elsewhere. */
export function merge(condition: SmtTerm, then: SymValue, otherwise: SymValue): SymValue {
  if (condition === TRUE || then === otherwise) return then;
  if (condition === FALSE || then.kind === "never") return otherwise;
  if (otherwise.kind === "never") return then;
  const each = (a: readonly SymValue[], b: readonly SymValue[]): SymValue[] =>
    (a.length > b.length ? a : b).map((_, i) => merge(condition, a.at(i) ?? NEVER, b.at(i) ?? NEVER));
  switch (then.kind) {
    case "term":
      return ite(condition, then, otherwise as SmtTerm);
    case "data": {
      const other = otherwise as typeof then;
      const length = Math.max(then.variants.length, other.variants.length);
      const variants = Array.from({ length }, (_, tag) => {
        const [a, b] = [then.variants[tag], other.variants[tag]];
        return a && b ? each(a, b) : (a ?? b);
      });
      return { kind: "data", tag: ite(condition, then.tag, other.tag), variants };
    }
    case "set":
      return mergeSets(condition, then, otherwise as SymSet);
    case "seq": {
      const other = otherwise as SymSeq;
      if (!then.items || !other.items) return mergeOpen(condition, then, other);
      return {
        kind: "seq",
        length: ite(condition, then.length, other.length),
        items: each(then.items, other.items),
      };
    }
    case "bag":
      return mergeBags(condition, then, otherwise as SymBag);
    case "map": {
      const other = otherwise as typeof then;
      const keys = mergeSets(condition, then.keys, other.keys);
      return { kind: "map", keys, at: (key) => merge(condition, then.at(key), other.at(key)) };
    }
  }
}

function mergeSets(condition: SmtTerm, then: SymSet, otherwise: SymSet): SymSet {
  return lazySet({
    has: (value) => ite(condition, then.has(value), otherwise.has(value)),
    list: (explicit) =>
      compact([
        ...restrict(then.list(explicit), () => condition),
        ...restrict(otherwise.list(explicit), () => not(condition)),
      ]),
    distinct: then.distinct && otherwise.distinct,
    element: then.element === otherwise.element ? then.element : undefined,
  });
}

/** The value of the first case whose guard is true. The last case is the default, so its guard is ignored. */
export function firstOf(cases: readonly Omit<SymMember, "variables">[]): SymValue {
  return cases.reduceRight<SymValue>((rest, { guard, value }) => merge(guard, value, rest), NEVER);
}

/** Replaces variables in a value. */
export function substituteIn(value: SymValue, replacements: ReadonlyMap<SmtTerm, SmtTerm>): SymValue {
  if (replacements.size === 0) return value;
  const term = (part: SmtTerm): SmtTerm => substitute(part, replacements);
  const handle = ownHandleOf(value);
  if (handle) return contentOf(term(handle));
  const inner = (part: SymValue): SymValue => substituteIn(part, replacements);
  const entry = (m: SymMember): SymMember => ({ ...m, guard: term(m.guard), value: inner(m.value) });
  // The argument of `has` or `at` may contain the variables that are being replaced, and there they must stay. So they
  // are renamed before the call, and renamed back after it.
  const around = (closure: (argument: SymValue) => SymValue, argument: SymValue): SymValue => {
    const aside = [...replacements.keys()].map((x) => [x, variable(x.sort, x)] as const);
    const result = closure(substituteIn(argument, new Map(aside)));
    return substituteIn(result, new Map([...replacements, ...aside.map(([x, y]) => [y, x] as const)]));
  };
  switch (value.kind) {
    case "never":
      return value;
    case "term":
      return term(value);
    case "data":
      return {
        kind: "data",
        tag: term(value.tag),
        variants: value.variants.map((fields) => fields?.map(inner)),
      };
    case "seq":
      if (value.items) return { kind: "seq", length: term(value.length), items: value.items.map(inner) };
      return openSeq(
        term(value.length),
        (index) => around((i) => value.at(intOf(i)), index),
        value.segments.map((segment) => () => {
          const item = segment();
          return { ...entry(item), index: term(item.index) };
        }),
      );
    case "bag":
      if (value.members) return { kind: "bag", members: value.members.map(entry) };
      return openBag(inner(value.support) as SymSet, (x) => around((y) => value.copiesOf(y), x) as SmtTerm, {
        list: () => value.list().map(entry),
        size: () => term(value.size()),
      });
    case "set":
      return lazySet({
        has: (x) => around((y) => value.has(y), x) as SmtTerm,
        list: (explicit) => value.list(explicit).map(entry),
        distinct: value.distinct,
      });
    case "map":
      return { kind: "map", keys: inner(value.keys) as SymSet, at: (key) => around((y) => value.at(y), key) };
  }
}

/** The same entry with new variables, which no other term mentions. */
export function renamed({ variables, guard, value }: SymMember): SymMember {
  const names = new Map(variables.map((x) => [x, variable(x.sort, x)]));
  return {
    variables: [...names.values()],
    guard: substitute(guard, names),
    value: substituteIn(value, names),
  };
}
