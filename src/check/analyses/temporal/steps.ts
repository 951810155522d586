/** The steps that a machine's runs are made of. */
import { bitsOf } from "../../../asm/compile/layout.js";
import type { Budget } from "../../../explorer/graph/budget.js";
import { newSet, newWords, POLL_MASK, type StateSet, type Structure } from "../../../temporal/structure.js";
import type { MachineGraph } from "../machine-graph.js";
import { changeableVariables } from "./actions.js";
import type { CutGraph } from "./cuts.js";

export type Steps = Pick<Structure, "first" | "targets" | "labels">;

/** The steps of the graph, as they are. */
export function stepsOf({ machine: { graph }, expanded }: CutGraph, budget: Budget): Steps {
  const first = newWords(budget, graph.size + 1).fill(graph.targets.length);
  for (let state = 0; state < expanded; state++) first[state] = graph.firstStep(state);
  return { first, targets: graph.targets.items, labels: graph.labels.items };
}

/**
 * The steps that change something, and a step to itself, with the label `still`, for each state whose steps are known.
 * That one stands for all the steps that change nothing.
 */
export function stutteringStepsOf(cutGraph: CutGraph, still: number, budget: Budget): Steps {
  const { machine, expanded } = cutGraph;
  const { graph } = machine;
  const changes = changeTest(machine);
  const first = newWords(budget, graph.size + 1);
  const [targets, labels] = [0, 1].map(() => newWords(budget, graph.targets.length + expanded));
  let count = 0;
  for (let state = 0; state < expanded; state++) {
    if ((state & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
    first[state] = count;
    if (cutGraph.leftOutBy(state)) continue;
    for (let step = graph.firstStep(state), end = graph.endStep(state); step < end; step++) {
      if (!changes(state, graph.targets.items[step])) continue;
      targets[count] = graph.targets.items[step];
      labels[count++] = graph.labels.items[step];
    }
    targets[count] = state;
    labels[count++] = still;
  }
  return { first: first.fill(count, expanded), targets, labels };
}

function changeTest({ graph, interpreter, plan }: MachineGraph): (from: number, to: number) => boolean {
  const changeable = changeableVariables(interpreter.machine);
  if (changeable.length === interpreter.machine.variables.length) return (from, to) => from !== to;
  const masks = bitsOf(plan.layout, new Set(changeable));
  const before = new Int32Array(graph.current.length);
  return (from, to) => {
    graph.load(from);
    before.set(graph.current);
    graph.load(to);
    return masks.some((mask, word) => ((before[word] ^ graph.current[word]) & mask) !== 0);
  };
}

/** The states that have a step with a label of the set, or such a step with an error. */
export function enabledWhere(
  { size, first, labels, failing }: Pick<Structure, "size" | "first" | "labels" | "failing">,
  set: Uint8Array,
  budget: Budget,
): StateSet {
  const states = newSet(budget, size);
  for (let state = 0; state < size; state++) {
    if ((state & POLL_MASK) === 0) budget.poll(POLL_MASK + 1);
    for (let step = first[state]; step < first[state + 1]; step++) states[state] |= set[labels[step]];
    for (const label of failing?.(state) ?? []) states[state] |= set[label];
  }
  return states;
}

/** The labels for which a set has 1. */
export function labelsIn(set: Uint8Array): number[] {
  return [...set.keys()].filter((label) => set[label] === 1);
}
