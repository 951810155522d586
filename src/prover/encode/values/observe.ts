import { List } from "immutable";
import type { Machine } from "../../../asm/core/model.js";
import { Data, Sorted, type State, type Value } from "../../../asm/core/value.js";
import { StateLayout } from "../../../asm/interpret/layout.js";
import type { Valuation } from "../../smt/script.js";
import type { SmtTerm } from "../../smt/term.js";
import { lift } from "./domains.js";
import type { SymState } from "./frame.js";
import { membersOf } from "./members.js";
import { fieldOf, isFinite, type SymType, type Sym } from "./sym.js";
import type { Translator } from "./translator.js";
import { located, refuse } from "./untranslatable.js";

/** How to read something back from a solver's model of a script that observes `terms`. */
export interface Reading<T> {
  readonly terms: readonly SmtTerm[];
  read(valuation: Valuation): T;
}

/** The shape must be pinned. */
export function observeValue(value: Sym, shape: SymType): Reading<Value> {
  if (value.kind === "never") return { terms: [], read: () => refuse("a value that does not exist") };
  if (value.kind === "term") {
    if (value.sort.size) refuse("one value of a symmetric type of unknown size");
    return { terms: [value], read: (valuation) => valuation(value) };
  }
  if (value.kind === "data") {
    const variants = (shape.kind === "data" ? shape.variants : []).map(({ fields }, tag) =>
      fields.map((field, i) => observeValue(fieldOf(value, tag, i), field.type)),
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
  if (!isFinite(members)) refuse("a counterexample with a set over so large a type");
  const items = members.map((m) => ({
    guard: m.guard,
    ...observeValue(m.value, "element" in shape ? shape.element : shape),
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

/** The translator's size must be pinned. */
export function observeState(translator: Translator, machine: Machine, state: SymState): Reading<State> {
  const locations = new StateLayout(translator.instance, machine).locations.map(({ variable, args }) =>
    located(variable.span, () => {
      const lifted = args.map((arg, i) => lift(arg, translator.shape(variable.params[i].type)));
      return observeValue(state.read(variable, lifted), translator.shape(variable.type));
    }),
  );
  return {
    terms: locations.flatMap(({ terms }) => terms),
    read: (valuation) => List(locations.map((location) => location.read(valuation))),
  };
}
