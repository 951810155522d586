/** The obligations of a simulation that span several steps: diagrams with several concrete steps, and divergence. */
import type { Refinement } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { Diagrams, type ViolatingRun } from "../../refinement/simulation/diagrams.js";
import { type SimulationViolation, ReferenceSimulation } from "../../refinement/simulation/reference.js";
import { TypeTable } from "../../result/type-table.js";
import { explainObligation } from "../../trace/explain/obligations.js";
import { failureOf, traceOfPath, disagree } from "../../trace/explain/confirm.js";
import type { Analysis, AnalysisContext, Conclusion } from "./analysis.js";
import type { Cut, MachineGraph } from "./machine-graph.js";
import { obligationsOn } from "./simulation-graph.js";
import { cutCaveat, CutGraph } from "./temporal/cuts.js";

export function hasMultiStepObligations({ concreteSteps, mayDiverge }: Refinement): boolean {
  return concreteSteps > 1 || !mayDiverge;
}

export const analyseDiagrams: Analysis<Refinement> = (refinement, context) => {
  const { interpreter, depth, budget } = context;
  // A diagram may look at single states beyond the depth, which a shared graph would expand with their whole level.
  const machine = depth === undefined ? context.sharedGraphOf(interpreter) : context.graphOf(interpreter);
  const diagrams = new Diagrams(machine.graph, obligationsOn(machine, refinement), refinement, budget);
  const violation =
    diagrams.firstViolation(depth) ?? (refinement.mayDiverge ? undefined : diagrams.divergence());
  if (violation) return explain(violation, refinement, machine, context);
  if (refinement.mayDiverge) return { verdict: "holds" };
  if (depth !== undefined)
    return { verdict: "inconclusive", reason: "a search cut short by its depth cannot rule out divergence" };
  let isCut = false;
  machine.takeCuts(() => (isCut = true));
  const cuts = isCut ? cutsWhileStandingStill(refinement, context) : [];
  if (cuts.length === 0) return { verdict: "holds" };
  const run = `a run on which ${refinement.abstract.name} might stand still for ever`;
  return { verdict: "holds", caveats: [cutCaveat(cuts, run)] };
};

/**
 * The cuts that remove a step during which the abstract machine may stand still. After a supply or a full channel
 * cuts a step, its successor is unknown. Such a step is assumed to behave like those that remain: the steps of its
 * own rule for a supply, and all steps for a full channel.
 */
function cutsWhileStandingStill(refinement: Refinement, context: AnalysisContext): Cut[] {
  const cutGraph = new CutGraph(context, context.interpreter.machine);
  const { labels } = cutGraph.machine.graph;
  const { relatedOrError, stuck } = obligationsOn(cutGraph.machine, refinement);
  const mayStandStill = (from: number, to: number): boolean => {
    const [before, after] = [relatedOrError(from), relatedOrError(to)];
    return before <= 0 || after <= 0 || stuck(before, after).length > 0;
  };
  const found = new Set<Cut>();
  const [fired, standing] = [new Set<number>(), new Set<number>()];
  cutGraph.eachStep((from, to, step) => {
    context.budget.poll();
    const [cut, rule] = [cutGraph.leftOutBy(to), labels.items[step]];
    if (cut === undefined) {
      fired.add(rule);
      if (!standing.has(rule) && mayStandStill(from, to)) standing.add(rule);
    } else if (cut.kind === "bound" && !found.has(cut) && mayStandStill(from, to)) found.add(cut);
  });
  cutGraph.eachStep((_from, to, step) => {
    const [cut, rule] = [cutGraph.leftOutBy(to), labels.items[step]];
    if (cut?.kind === "supply" && (standing.has(rule) || !fired.has(rule))) found.add(cut);
  });
  return cutGraph.cuts.filter((cut) => found.has(cut) || (standing.size > 0 && cutGraph.blocked.has(cut)));
}

function explain(
  violation: ViolatingRun,
  refinement: Refinement,
  machine: MachineGraph,
  context: AnalysisContext,
): Conclusion {
  const { interpreter } = context;
  const { obligation, loop } = violation;
  const path = machine.path(violation);
  const { states } = path;
  const last = states[states.length - 1];
  const types = new TypeTable();
  const trace = traceOfPath(interpreter, path, types);
  const simulation = new ReferenceSimulation(interpreter, refinement);
  const isDeadEnd = [...interpreter.steps(last)].length === 0;
  const breach = confirm(violation, simulation, states, isDeadEnd);
  if (breach === undefined) disagree(`'${refinement.name}' does not fail ${obligation} here`);
  const explanation = explainObligation(interpreter, simulation, breach, last);
  const why = isDeadEnd
    ? "it has no step"
    : `it ends the ${refinement.concreteSteps} steps that a diagram may take`;
  const message = obligation === "totality" ? `${explanation.message}, and ${why}` : explanation.message;
  return {
    verdict: "violated",
    obligation,
    trace: loop === undefined ? trace : { ...trace, loop },
    failure: failureOf({ ...explanation, message }, { simulation, breach }, states, types),
  };
}

function confirm(
  { obligation, loop = 0 }: ViolatingRun,
  simulation: ReferenceSimulation,
  states: readonly State[],
  isDeadEnd: boolean,
): SimulationViolation | undefined {
  const last = states[states.length - 1];
  const isRelated = (state: State): boolean => simulation.statesFor(state).length > 0;
  const ends = states.slice(loop).filter(isRelated);
  switch (obligation) {
    case "totality": {
      const steps = states.length - 1 - states.findLastIndex(isRelated);
      return steps >= (isDeadEnd ? 1 : simulation.refinement.concreteSteps) ? { obligation } : undefined;
    }
    case "finalisation":
      return simulation.checkState(last, false).violations.at(0);
    case "correctness":
      return simulation.checkStep(ends[ends.length - 2], last);
    case "divergence": {
      const stuck = ends.slice(1).map((after, i) => simulation.stuck(ends[i], after));
      const offending = simulation
        .statesFor(last)
        .findIndex((abstract) => stuck.every((some) => some.some((state) => state.equals(abstract))));
      const isLoop = stuck.length > 0 && states[loop].equals(last);
      return isLoop && offending >= 0 ? { obligation, offending } : undefined;
    }
  }
}
