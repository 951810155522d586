/** Makes a counterexample to induction small: a solver fills what does not matter with arbitrary values. */
import { List } from "immutable";
import type { GroundType } from "../../asm/core/types.js";
import { compareValues, Data, Sorted, type Value } from "../../asm/core/value.js";
import { afterLearning, knownValues } from "../../asm/interpret/knowledge.js";
import { type StateLocation, valueIn } from "../../asm/interpret/layout.js";
import type { ProofObligation, SolverWitness } from "../encode/obligations.js";
import { beginsAtStart, confirm, type Counterexample } from "./counterexample.js";

const MAX_ATTEMPTS = 3000;

export function shrink(
  found: Counterexample,
  obligation: ProofObligation,
  witness: SolverWitness,
): { example: Counterexample; witness: SolverWitness } {
  if (beginsAtStart(obligation)) return { example: found, witness };
  let [best, current, attempts] = [found, witness, 0];
  const accepts = (candidate: SolverWitness): boolean => {
    const confirmed = attempts++ < MAX_ATTEMPTS && confirm(found.interpreter, obligation, candidate);
    if (confirmed) [best, current] = [confirmed, candidate];
    return Boolean(confirmed);
  };
  const minimise = (candidates: () => Iterable<Value>, put: (value: Value) => SolverWitness): void => {
    while (attempts < MAX_ATTEMPTS && some(candidates(), (value) => accepts(put(value))));
  };
  const { layout, instance, machine } = found.interpreter;
  const smallerAt = (location: StateLocation, value: Value): Iterable<Value> =>
    location.variable === machine.attacker
      ? lessKnowledge(value, valueIn(found.interpreter.initial(), location), location.groundType)
      : smaller(value, location.groundType);
  for (let before: SolverWitness | undefined; before !== current;) {
    before = current;
    for (const location of layout.locations.toReversed()) {
      minimise(
        () => smallerAt(location, valueIn(current.states[0], location)),
        (value) => ({
          ...current,
          states: current.states.with(0, current.states[0].set(location.index, value)),
        }),
      );
    }
    for (const [i, { rule }] of witness.steps.entries()) {
      for (const [j, { type }] of rule.params.entries()) {
        minimise(
          () => smaller(current.steps[i].args[j], instance.groundType(type)),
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

/** Simpler values, the largest simplification first. Some may lie outside the type's bounds. */
function* smaller(value: Value, groundType: GroundType): Iterable<Value> {
  if (typeof value === "boolean") {
    if (value) yield false;
  } else if (typeof value === "number") {
    const { low = 0, high = 0 } = (groundType.kind === "int" && groundType.range) || {};
    const least = Math.min(Math.max(0, low), high);
    for (let gap = value - least; gap !== 0; gap = Math.trunc(gap / 2)) yield value - gap;
  } else if (value instanceof Data) {
    if (groundType.kind !== "data") return;
    for (let tag = 0; tag < value.tag; tag++)
      if (groundType.variants[tag].fields.length === 0) yield new Data(tag, []);
    for (const [i, { type }] of groundType.variants[value.tag].fields.entries()) {
      for (const field of smaller(value.fields[i], type))
        yield new Data(value.tag, value.fields.with(i, field));
    }
  } else if ("element" in groundType) {
    const items = value instanceof Sorted ? value.items : value;
    for (const list of smallerLists(items, groundType.element)) {
      if (groundType.kind === "seq") yield list;
      else if (groundType.kind === "set") yield Sorted.set(list);
      else if (groundType.kind === "bag" || hasDistinctKeys(Sorted.bag(list).items)) yield Sorted.bag(list);
    }
  }
}

/** The attacker forgets some terms. It keeps what it knows at the start, and what it can read from the other terms. */
function* lessKnowledge(known: Value, initial: Value, groundType: GroundType): Iterable<Value> {
  const terms = knownValues(known, groundType);
  for (let run = terms.length; run > 0; run >>= 1) {
    for (let from = 0; from < terms.length; from += run) {
      const less = afterLearning(initial, groundType, terms.toSpliced(from, run));
      if (knownValues(less, groundType).length < terms.length) yield less;
    }
  }
}

function* smallerLists(items: List<Value>, element: GroundType): Iterable<List<Value>> {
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
