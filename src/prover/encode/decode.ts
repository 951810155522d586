/** Reads the interpreter's values and states back from a solver's model. */
import { List } from "immutable";
import type { Machine } from "../../asm/core/model.js";
import { Data, Sorted, type State, type Value } from "../../asm/core/value.js";
import { StateLayout } from "../../asm/interpret/layout.js";
import type { Valuation } from "../smt/script.js";
import { and, apply, BOOL_SORT, declare, implies, type SmtTerm } from "../smt/term.js";
import { knowledgeDecoder } from "./attacker/decode.js";
import type { SymState } from "./expr/frame.js";
import type { Translator } from "./expr/translator.js";
import { refuse, withSpan } from "./untranslatable.js";
import { bagOf } from "./values/bags.js";
import { setFrom, setOf } from "./values/collections.js";
import { equal } from "./values/compare.js";
import { lift } from "./values/domains.js";
import { freshValue } from "./values/fresh.js";
import { membersOf } from "./values/members.js";
import { seqOf } from "./values/sequences.js";
import { unfolded } from "./values/terms.js";
import { fieldOf, isExplicit, member, type SymMember, type SymType, type SymValue } from "./values/value.js";

/** The script must observe `terms`. `read` then builds the result from their values. */
export interface Decoder<T> {
  readonly terms: readonly SmtTerm[];
  read(valuation: Valuation): T;
}

/** The type must not depend on an open param. */
export function valueDecoder(value: SymValue, whole: SymType): Decoder<Value> {
  const type = unfolded(whole);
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
  const listed = value.kind === "set" ? value.list(true) : membersOf(value, "distinct");
  const members = isExplicit(listed) ? listed : fewMembersOf(value, "element" in type ? type.element : type);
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

/** A collection with too many possible members to list is looked for among those with at most this many. */
const MAX_DECODED = 4;

/**
 * The members of a collection that is required to be small. The requirement is an axiom of their guards, so that only a
 * script that observes them has it. Such a script can show a counterexample, but proves nothing.
 */
function fewMembersOf(collection: SymValue, element: SymType): SymMember[] {
  const guards = Array.from({ length: MAX_DECODED }, () => declare([], BOOL_SORT));
  const choices = guards.map(() => freshValue(element));
  const members = choices.map(({ value }, i) => member(value, apply(guards[i], [])));
  const isSame =
    collection.kind === "seq"
      ? equal(collection, seqOf(members))
      : collection.kind === "bag"
        ? equal(collection, bagOf(members))
        : equal(
            setFrom(() => membersOf(collection)),
            setOf(members),
          );
  const isSmall = and(isSame, ...choices.map(({ guard }, i) => implies(members[i].guard, guard)));
  for (const { axioms } of guards) axioms.push(isSmall);
  return members;
}

/** The translator must have no open param. */
export function stateDecoder(translator: Translator, machine: Machine, state: SymState): Decoder<State> {
  const locations = new StateLayout(translator.instance, machine).locations.map(
    ({ variable, args, groundType }) =>
      withSpan(variable.span, () => {
        const lifted = args.map((arg, i) => lift(arg, translator.symType(variable.params[i].type)));
        const value = state.read(variable, lifted);
        return variable === machine.attacker
          ? knowledgeDecoder(value, groundType, valueDecoder)
          : valueDecoder(value, translator.symType(variable.type));
      }),
  );
  return {
    terms: locations.flatMap(({ terms }) => terms),
    read: (valuation) => List(locations.map((location) => location.read(valuation))),
  };
}
