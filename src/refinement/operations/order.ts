import type { States } from "../../asm/compile/runtime/states.js";
import { compareValues } from "../../asm/core/value.js";
import { Words, type Budget } from "../../explorer/graph/budget.js";
import type { Label, LabelVisitor, OperationSystem } from "./system.js";

/** Calls `visit` for the executions from a state. */
export type Successors = (state: Int32Array, visit: LabelVisitor) => void;

/** The executions in the order in which the compiled code makes them, which is that of a search. */
export function inCompiledOrder(system: OperationSystem): Successors {
  return (state, visit) => system.stepsFrom(state, 0, visit);
}

/**
 * The executions in the interpreter's order: by rule, arguments, choices and then lost messages. Compiled code nests
 * its loops as it sees fit, and an answer that breaks ties by order must not depend on that.
 */
export function inInterpreterOrder(system: OperationSystem, budget: Budget): Successors {
  const { labels, states } = system;
  const { width } = states;
  const [numbers, executions, targets] = [0, 1, 2].map(() => new Words(budget));
  const collect: LabelVisitor = (label, to) => {
    if (numbers.length % 1024 === 1023) budget.poll();
    numbers.push(label);
    executions.push(system.executions);
    for (let i = 0; i < width; i++) targets.push(to[i]);
  };
  const [ours, theirs] = [new Int32Array(width), new Int32Array(width)];
  const load = (step: number, state: Int32Array): Int32Array => {
    for (let i = 0; i < width; i++) state[i] = targets.items[step * width + i];
    return state;
  };
  // The interpreter counts through the sets of lost messages in binary, with the last location's as the highest digits.
  const lossy = system.lossy.slots.toReversed();
  const compare = (a: number, b: number): number =>
    compareCalls(labels[numbers.items[a]], labels[numbers.items[b]]) ||
    executions.items[a] - executions.items[b] ||
    compareSlots(lossy, load(b, theirs), load(a, ours));
  return (state, visit) => {
    numbers.length = executions.length = targets.length = 0;
    system.stepsFrom(state, 0, collect);
    const order: number[] = [];
    for (let step = 0; step < numbers.length; step++)
      if (labels[numbers.items[step]].kind === "step") order.push(step);
      else visit(numbers.items[step], load(step, ours));
    if (order.some((step, i) => i > 0 && compare(order[i - 1], step) > 0)) order.sort(compare);
    for (const step of order) visit(numbers.items[step], load(step, ours));
  };
}

function compareCalls(a: Label, b: Label): number {
  if (a === b || a.operation !== b.operation || a.kind !== "step" || b.kind !== "step")
    return a.operation - b.operation;
  for (let i = 0; i < a.args.length; i++) {
    const order = compareValues(a.args[i], b.args[i]);
    if (order !== 0) return order;
  }
  return 0;
}

function compareSlots(slots: States["slots"], a: Int32Array, b: Int32Array): number {
  for (const { codec, word, shift, mask } of slots) {
    const order = codec.compare((a[word] >> shift) & mask, (b[word] >> shift) & mask);
    if (order !== 0) return order;
  }
  return 0;
}
