/**
 * More counterexamples from one, by a random walk on the interpreter. They differ in what does not matter, so a
 * candidate that excludes them all has hit the cause. The solver would take far longer to show the same.
 */
import type { GroundType } from "../../asm/core/types.js";
import { Data, Sorted, type State, type Value } from "../../asm/core/value.js";
import { cardinality, valueAt } from "../../asm/semantics/domain.js";
import { attempt } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import { endingOf } from "../../asm/interpret/outcome.js";
import type { Expr } from "../../asm/core/expr.js";
import type { ProofObligation } from "../encode/obligations.js";
import { Random } from "../../explorer/random.js";
import { statesOf } from "./sample.js";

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
  const premises = [...machine.bounds.map(({ condition }) => condition), ...assumed];
  const areTrue = (exprs: readonly Expr[], state: State, old?: State): boolean =>
    exprs.every((expr) => attempt(() => interpreter.evaluate(expr, state, { old })) === true);
  const found: State[][] = [];
  let current = first;
  for (let round = 0; round < NEIGHBOURS && layout.locations.length > 0; round++) {
    let pair: State[] | undefined;
    for (let i = 0; i < CHANGES_BETWEEN; i++) {
      const location = layout.locations[random.below(layout.locations.length)];
      if (location.variable.transient) continue;
      const before = current.set(
        location.index,
        changed(valueIn(current, location), location.groundType, random),
      );
      if (before.equals(current) || !areTrue(premises, before)) continue;
      const after = statesOf(interpreter.steps(before, rule), endingOf).find(
        (state) => !areTrue(goals, state, before),
      );
      if (after) [current, pair] = [before, [before, after]];
    }
    if (pair) found.push(pair);
  }
  return found;
}

/** A value of the same sort. A set gains no member, since each would make more candidates false by chance. */
function changed(value: Value, groundType: GroundType, random: Random): Value {
  if (groundType.kind === "set" && value instanceof Sorted) {
    const { items } = value;
    if (items.isEmpty()) return value;
    const i = random.below(items.size);
    const member = changed(items.get(i) as Value, groundType.element, random);
    return Sorted.set(random.below(2) === 0 ? items.delete(i) : items.set(i, member));
  }
  if (groundType.kind === "data" && value instanceof Data && value.fields.length > 0 && random.below(4) > 0) {
    const i = random.below(value.fields.length);
    const { type } = groundType.variants[value.tag].fields[i];
    return new Data(value.tag, value.fields.with(i, changed(value.fields[i], type, random)));
  }
  const size = cardinality(groundType);
  return size > 0 && size <= MAX_CARDINALITY ? valueAt(groundType, random.below(size)) : value;
}
