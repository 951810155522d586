/**
 * Derives more counterexamples from one, by a random walk on the interpreter, which is far quicker than the solver.
 * They differ in irrelevant details, so a candidate that excludes them all is likely to address the cause.
 */
import type { Expr } from "../../asm/core/expr.js";
import type { GroundType } from "../../asm/core/types.js";
import { Data, Sorted, type State, type Value } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import { endingOf } from "../../asm/interpret/outcome.js";
import { cardinality, valueAt } from "../../asm/semantics/domain.js";
import { Random } from "../../explorer/random.js";
import type { ProofObligation } from "../encode/obligations.js";
import { isTrueIn } from "../proof/counterexample.js";
import { firstSuccessors } from "./sample.js";

const NEIGHBOURS = 10;
const CHANGES_BETWEEN = 25;
const MAX_CARDINALITY = 2 ** 24;

/** Pairs of states that refute the same obligation as the step from `first` does. */
export function neighboursOf(
  interpreter: Interpreter,
  { rule, assumed, goals }: ProofObligation & { readonly kind: "step" },
  first: State,
): State[][] {
  const { layout, machine } = interpreter;
  const random = new Random(1, 0);
  const premises = [
    ...[...machine.assumptions, ...machine.bounds].map(({ condition }) => condition),
    ...assumed,
  ];
  const areTrue = (exprs: readonly Expr[], state: State, old?: State): boolean =>
    exprs.every((expr) => isTrueIn(interpreter, expr, state, old));
  const found: State[][] = [];
  let current = first;
  for (let round = 0; round < NEIGHBOURS && layout.locations.length > 0; round++) {
    let pair: State[] | undefined;
    for (let i = 0; i < CHANGES_BETWEEN; i++) {
      const location = layout.locations[random.below(layout.locations.length)];
      if (location.variable.transient) continue;
      const before = current.set(
        location.index,
        mutate(valueIn(current, location), location.groundType, random),
      );
      if (before.equals(current) || !areTrue(premises, before)) continue;
      const after = firstSuccessors(interpreter.steps(before, rule), endingOf).find(
        (state) => !areTrue(goals, state, before),
      );
      if (after) [current, pair] = [before, [before, after]];
    }
    if (pair) found.push(pair);
  }
  return found;
}

/**
 * A random value of the same type, near the given one. A set gains no member, since each new member would make more
 * candidates false by chance.
 */
function mutate(value: Value, groundType: GroundType, random: Random): Value {
  if (groundType.kind === "set" && value instanceof Sorted) {
    const { items } = value;
    if (items.isEmpty()) return value;
    const i = random.below(items.size);
    const member = mutate(items.get(i) as Value, groundType.element, random);
    return Sorted.set(random.below(2) === 0 ? items.delete(i) : items.set(i, member));
  }
  if (groundType.kind === "data" && value instanceof Data && value.fields.length > 0 && random.below(4) > 0) {
    const i = random.below(value.fields.length);
    const { type } = groundType.variants[value.tag].fields[i];
    return new Data(value.tag, value.fields.with(i, mutate(value.fields[i], type, random)));
  }
  const size = cardinality(groundType);
  return size > 0 && size <= MAX_CARDINALITY ? valueAt(groundType, random.below(size)) : value;
}
