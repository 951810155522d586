import { List, Map as ValueMap, Set as ValueSet } from "immutable";

/** The verdict on a simulation's diagrams and divergence, by brute force over a search's states. */
export function judgeDiagrams(interpreter, simulation, { starts, expanded }, depth) {
  const { concreteSteps, mayDiverge } = simulation.refinement;
  const statesOf = (outcomes) => outcomes.filter(({ kind }) => kind === "step").map(({ state }) => state);
  const successors = ValueMap(expanded.map(({ state, outcomes }) => [state, ValueSet(statesOf(outcomes))]));
  const isRelated = (state) => simulation.statesFor(state).length > 0;
  const isDeadEnd = (state) => [...interpreter.steps(state)].length === 0;

  // A node is where a diagram began, where it stands, and the steps between.
  let frontier = ValueSet(statesOf(starts).map((state) => List([state, state, 0])));
  let seen = frontier;
  const diagrams = [];
  for (let level = 1; level <= depth && frontier.size > 0; level++) {
    const next = [];
    for (const [origin, state, taken] of frontier) {
      for (const target of successors.get(state)) {
        const ends = isRelated(target);
        const fails = ends
          ? simulation.checkStep(origin, target) || simulation.checkState(target, false).violations.length > 0
          : taken + 1 === concreteSteps || isDeadEnd(target);
        if (fails) return `violated in ${level}`;
        if (ends) diagrams.push([origin, target]);
        next.push(List(ends ? [target, target, 0] : [origin, target, taken + 1]));
      }
    }
    frontier = ValueSet(next).subtract(seen);
    seen = seen.union(frontier);
  }
  if (mayDiverge) return "holds";

  // Only a loop keeps a stutter from being pruned.
  let stutters = diagrams.flatMap(([from, to]) =>
    simulation.stuck(from, to).map((abstract) => [List([from, abstract]), List([to, abstract])]),
  );
  for (let count; stutters.length !== count;) {
    count = stutters.length;
    const sources = ValueSet(stutters.map(([from]) => from));
    stutters = stutters.filter(([, to]) => sources.has(to));
  }
  if (stutters.length > 0) return "violated by divergence";
  return depth === Infinity ? "holds" : "inconclusive";
}
