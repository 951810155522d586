import type { DataType, Sort } from "../core/types.js";
import { Data, Sorted, type Value } from "../core/value.js";
import { itemsOf } from "./domain.js";
import { type Knowledge, Terms } from "./terms.js";

/** A value of the `attacker` variable, as terms. */
export interface Attacker {
  readonly terms: Terms;
  readonly knowledge: Knowledge;
}

const termsBySort = new WeakMap<Sort, Terms>();

/** The members of a value of the `attacker` variable, each with its sort. */
export function knownValues(known: Value, sort: Sort): { value: Value; sort: Sort }[] {
  return (sort as DataType<number>).variants[0].fields.flatMap(({ type }, slot) => {
    const { element } = type as Sort & { kind: "set" };
    return Array.from(itemsOf((known as Data).fields[slot]), (value) => ({ value, sort: element }));
  });
}

export function attackerOf(known: Value, sort: Sort): Attacker {
  const terms = termsBySort.get(sort) ?? new Terms(sort);
  termsBySort.set(sort, terms);
  const members = knownValues(known, sort).map((member) => terms.termOf(member.value, member.sort));
  return { terms, knowledge: terms.knowledgeOf(members) };
}

/** The value of the `attacker` variable after it has seen some more. */
export function afterLearning(known: Value, sort: Sort, seen: Iterable<{ value: Value; sort: Sort }>): Value {
  const { terms, knowledge } = attackerOf(known, sort);
  let learnt = knowledge;
  for (const item of seen) learnt = terms.learn(learnt, terms.termOf(item.value, item.sort));
  if (learnt === knowledge) return known;
  const slots = (known as Data).fields.map((): Value[] => []);
  for (const term of learnt) slots[terms.slotOf(term)].push(terms.valueOf(term));
  return new Data(0, slots.map(Sorted.set));
}
