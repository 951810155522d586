/** Reads the interpreter's values and states back from a solver's model. */
import { List } from "immutable";
import type { Machine } from "../../asm/core/model.js";
import { Data, Sorted, type State, type Value } from "../../asm/core/value.js";
import { StateLayout } from "../../asm/interpret/layout.js";
import type { Valuation } from "../smt/script.js";
import type { SmtTerm } from "../smt/term.js";
import type { SymState } from "./expr/frame.js";
import type { Translator } from "./expr/translator.js";
import { refuse, withSpan } from "./untranslatable.js";
import { lift } from "./values/domains.js";
import { membersOf } from "./values/members.js";
import { fieldOf, isExplicit, type SymType, type SymValue } from "./values/value.js";

/** The script must observe `terms`. `read` then builds the result from their values. */
export interface Decoder<T> {
  readonly terms: readonly SmtTerm[];
  read(valuation: Valuation): T;
}

/** The type must not depend on an open param. */
export function valueDecoder(value: SymValue, type: SymType): Decoder<Value> {
  if (value.kind === "never") return { terms: [], read: () => refuse("a value that does not exist") };
  if (value.kind === "term") {
    if (value.sort.size) refuse("one value of a symmetric type of unknown size");
    return { terms: [value], read: (valuation) => valuation(value) };
  }
  if (value.kind === "data") {
    const variants = (type.kind === "data" ? type.variants : []).map(({ fields }, tag) =>
      fields.map((field, i) => valueDecoder(fieldOf(value, tag, i), field.type)),
    );
    return {
      terms: [value.tag, ...variants.flat().flatMap((field) => field.terms)],
      read(valuation) {
        const tag = valuation(value.tag) as number;
        return new Data(
          tag,
          variants[tag].map((field) => field.read(valuation)),
        );
      },
    };
  }
  const members = value.kind === "set" ? value.list(true) : membersOf(value, "distinct");
  if (!isExplicit(members)) refuse("a counterexample with a set over so large a type");
  const items = members.map((m) => ({
    guard: m.guard,
    ...valueDecoder(m.value, "element" in type ? type.element : type),
  }));
  return {
    terms: items.flatMap(({ guard, terms }) => [guard, ...terms]),
    read(valuation) {
      const values = items.filter(({ guard }) => valuation(guard)).map((item) => item.read(valuation));
      return value.kind === "seq"
        ? List(values)
        : value.kind === "bag"
          ? Sorted.bag(values)
          : Sorted.set(values);
    },
  };
}

/** The translator must have no open param. */
export function stateDecoder(translator: Translator, machine: Machine, state: SymState): Decoder<State> {
  const locations = new StateLayout(translator.instance, machine).locations.map(({ variable, args }) =>
    withSpan(variable.span, () => {
      const lifted = args.map((arg, i) => lift(arg, translator.symType(variable.params[i].type)));
      return valueDecoder(state.read(variable, lifted), translator.symType(variable.type));
    }),
  );
  return {
    terms: locations.flatMap(({ terms }) => terms),
    read: (valuation) => List(locations.map((location) => location.read(valuation))),
  };
}
