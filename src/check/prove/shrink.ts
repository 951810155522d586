/** Makes a counterexample to induction small: a solver fills what does not matter with arbitrary values. */
import { List } from "immutable";
import type { Sort } from "../../asm/core/types.js";
import { compareValues, Data, Sorted, type Value } from "../../asm/core/value.js";
import { valueIn } from "../../asm/interpret/layout.js";
import type { Obligation, Witness } from "../../prover/obligations.js";
import { beginsAtStart, confirm, type Counterexample } from "./counterexample.js";

const MAX_ATTEMPTS = 3000;

export function shrink(
  found: Counterexample,
  obligation: Obligation,
  witness: Witness,
): { example: Counterexample; witness: Witness } {
  if (beginsAtStart(obligation)) return { example: found, witness };
  let [best, current, attempts] = [found, witness, 0];
  const accepts = (candidate: Witness): boolean => {
    const confirmed = attempts++ < MAX_ATTEMPTS && confirm(found.interpreter, obligation, candidate);
    if (confirmed) [best, current] = [confirmed, candidate];
    return Boolean(confirmed);
  };
  const lower = (read: () => Value, sort: Sort, put: (value: Value) => Witness): void => {
    while (attempts < MAX_ATTEMPTS && some(smaller(read(), sort), (value) => accepts(put(value))));
  };
  const { layout, world } = found.interpreter;
  for (let before: Witness | undefined; before !== current;) {
    before = current;
    for (const location of layout.locations.toReversed()) {
      lower(
        () => valueIn(current.states[0], location),
        location.sort,
        (value) => ({
          ...current,
          states: current.states.with(0, current.states[0].set(location.index, value)),
        }),
      );
    }
    for (const [i, { rule }] of witness.steps.entries()) {
      for (const [j, { type }] of rule.params.entries()) {
        lower(
          () => current.steps[i].args[j],
          world.sort(type),
          (value) => ({
            ...current,
            steps: current.steps.with(i, { rule, args: current.steps[i].args.with(j, value) }),
          }),
        );
      }
    }
  }
  return { example: best, witness: current };
}

function some(values: Iterable<Value>, test: (value: Value) => boolean): boolean {
  for (const value of values) if (test(value)) return true;
  return false;
}

/** Simpler values, the boldest first. Some may lie outside the sort's bounds. */
function* smaller(value: Value, sort: Sort): Iterable<Value> {
  if (typeof value === "boolean") {
    if (value) yield false;
  } else if (typeof value === "number") {
    const { low = 0, high = 0 } = (sort.kind === "int" && sort.range) || {};
    const least = Math.min(Math.max(0, low), high);
    for (let gap = value - least; gap !== 0; gap = Math.trunc(gap / 2)) yield value - gap;
  } else if (value instanceof Data) {
    if (sort.kind !== "data") return;
    for (let tag = 0; tag < value.tag; tag++)
      if (sort.variants[tag].fields.length === 0) yield new Data(tag, []);
    for (const [i, { type }] of sort.variants[value.tag].fields.entries()) {
      for (const field of smaller(value.fields[i], type))
        yield new Data(value.tag, value.fields.with(i, field));
    }
  } else if ("element" in sort) {
    const items = value instanceof Sorted ? value.items : value;
    for (const list of smallerLists(items, sort.element)) {
      if (sort.kind === "seq") yield list;
      else if (sort.kind === "set") yield Sorted.set(list);
      else if (sort.kind === "bag" || hasDistinctKeys(Sorted.bag(list).items)) yield Sorted.bag(list);
    }
  }
}

function* smallerLists(items: List<Value>, element: Sort): Iterable<List<Value>> {
  for (let run = items.size; run > 0; run >>= 1) {
    for (let from = 0; from < items.size; from += run) yield List(items.toArray().toSpliced(from, run));
  }
  for (const [i, item] of items.entries())
    for (const less of smaller(item, element)) yield items.set(i, less);
}

function hasDistinctKeys(entries: List<Value>): boolean {
  const keys = entries.toArray().map((entry) => (entry as Data).fields[0]);
  return keys.every((key, i) => i === 0 || compareValues(keys[i - 1], key) !== 0);
}
