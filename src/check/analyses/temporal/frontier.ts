/** What may be assumed about the runs that a graph lacks, because of a cut, an error or the depth. */
import type { Budget } from "../../../explorer/graph/budget.js";
import {
  type Frontier,
  newSet,
  newWords,
  type StateSet,
  type Structure,
} from "../../../temporal/structure.js";
import type { Cut } from "../machine-graph.js";
import { alwaysGoesOnFairly } from "./reference.js";
import type { MachineRuns, Reading } from "./runs.js";
import { enabledWhere, labelsIn } from "./steps.js";

/**
 * The structure in which a step that is cut belongs to no fairness group, so that a loop which never takes it is
 * fair, and in which it makes none of the `demands` true. It comes with the cuts that make it differ, and is
 * undefined if there is no such step.
 */
export function lenientStructure(
  runs: MachineRuns,
  structure: Structure,
  budget: Budget,
  demands: Reading["demands"] = new Map(),
): { structure: Structure; cuts: Cut[] } | undefined {
  const demanded = new Set([
    ...structure.fairness.flatMap((one) => ("labels" in one ? one.labels : [])),
    ...[...demands.values()].flatMap(labelsIn),
  ]);
  if (demanded.size === 0 || runs.cuts.length === 0) return undefined;
  const cuts = new Set<Cut>();
  let labels: Int32Array | undefined;
  eachStep(runs, (_from, to, step) => {
    const cut = runs.cutGraph.leftOutBy(to);
    if (cut === undefined || !demanded.has(structure.labels[step])) return;
    labels ??= newWords(budget, structure.labels.length).map((_, i) => structure.labels[i]);
    labels[step] = runs.still;
    cuts.add(cut);
  });
  if (labels === undefined) return undefined;
  const relabelled = { ...structure, labels };
  const atoms = structure.atoms.map((states, atom) => {
    const set = demands.get(atom);
    return set ? enabledWhere(relabelled, set, budget) : states;
  });
  return { structure: { ...relabelled, atoms }, cuts: runs.cuts.filter((cut) => cuts.has(cut)) };
}

/** The frontier of the states within the bounds, on which a counterexample must lie. */
export function frontierOf(runs: MachineRuns, unreadable: StateSet, budget: Budget): Frontier {
  const { cutGraph } = runs;
  const { size, failing } = runs.machine.graph;
  const isKnown = (state: number): boolean => !unreadable[state] && !cutGraph.leftOutBy(state);
  const [viable, open] = [newSet(budget, size), newSet(budget, size)];
  const goesOn = Number(alwaysGoesOnFairly(runs.interpreter.machine));
  for (let state = 0; state < size; state++) {
    if (!isKnown(state)) continue;
    viable[state] = goesOn;
    open[state] = Number(state >= cutGraph.expanded || failing.has(state));
  }
  if (runs.gap) eachStep(runs, (from, to) => void (open[from] |= Number(!isKnown(to))));
  return { viable, open };
}

/**
 * The frontier if these cuts were lifted, in a graph without a gap. It includes the first state beyond each cut,
 * unless that is unreadable. Undefined if they cut a start state that is unreadable.
 */
export function frontierWithout(
  runs: MachineRuns,
  cuts: readonly Cut[],
  unreadable: StateSet,
  budget: Budget,
): Frontier | undefined {
  const { cutGraph } = runs;
  const { size, starts } = runs.machine.graph;
  if (cutGraph.blockedAtStart.some((cut) => cuts.includes(cut))) return undefined;
  const isLifted = (state: number): boolean => cuts.includes(cutGraph.leftOutBy(state) as Cut);
  const [viable, open] = [newSet(budget, size), newSet(budget, size)];
  for (let state = 0; state < size; state++) {
    if (!isLifted(state)) viable[state] = Number(!cutGraph.leftOutBy(state));
    else if (!unreadable[state]) viable[state] = open[state] = 1;
    else if (state < starts) return undefined;
  }
  eachStep(runs, (from, to) => void (open[from] |= Number(unreadable[to] === 1 && isLifted(to))));
  for (const [cut, { items, length }] of cutGraph.blocked) {
    if (cuts.includes(cut)) for (let i = 0; i < length; i++) open[items[i]] = 1;
  }
  return { viable, open };
}

/** Visits every step, those that are cut too. */
function eachStep(runs: MachineRuns, visit: (from: number, to: number, step: number) => void): void {
  const { first, targets } = runs.steps;
  for (let state = 0; state < runs.cutGraph.expanded; state++)
    for (let step = first[state]; step < first[state + 1]; step++) visit(state, targets[step], step);
}
