/** Decides `with fairness`, once the simulation is known to hold: is each fair run matched by a fair abstract run? */
import type { Refinement } from "../../asm/core/model.js";
import { placeOf } from "../../asm/core/source.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { ReferenceSimulation, type UnfairMatch } from "../../refinement/simulation/reference.js";
import { TypeTable } from "../../result/type-table.js";
import { apply } from "../../temporal/formula.js";
import { checkLtl } from "../../temporal/ltl.js";
import { scratchBudget, type Structure } from "../../temporal/structure.js";
import { disagree, failureOf } from "../../trace/explain/confirm.js";
import { explainObligation } from "../../trace/explain/obligations.js";
import { traceOf } from "../../trace/explain/trace.js";
import { type Analysis, type AnalysisContext, type Conclusion, inconclusive } from "./analysis.js";
import { fairStructure } from "./fair-refinement/abstract-runs.js";
import { MatchedRuns } from "./fair-refinement/matched-runs.js";
import { abstractRunner, isDetermined, matchOf } from "./fair-refinement/reference.js";
import { type ConfirmedRun, confirmRun } from "./temporal/confirm.js";
import { cutCaveat, cutting } from "./temporal/cuts.js";
import { lenientStructure } from "./temporal/frontier.js";
import { timingOf } from "./temporal/pauses.js";

export const analyseFairness: Analysis<Refinement> = (refinement, context) => {
  const conclusion = attempt(() => decide(refinement, context));
  if (!(conclusion instanceof EvalError)) return conclusion;
  return inconclusive(`a 'fair' member has an error: ${conclusion.message} (${placeOf(conclusion.span)})`);
};

function decide(refinement: Refinement, context: AnalysisContext): Conclusion {
  const { interpreter, budget } = context;
  const { name, stuttering, fairness } = refinement.abstract;
  // Every run of such a machine is fair, and so is every finite one followed by standing still.
  if (stuttering && fairness.length === 0) return { verdict: "holds" };

  const runs = context.runs();
  const structure = fairStructure(runs, budget);
  const matched = new MatchedRuns(
    refinement,
    runs,
    structure,
    abstractRunner(interpreter, refinement),
    context,
  );
  const simulation = new ReferenceSimulation(interpreter, refinement);
  let doubt: string | undefined;
  for (const lasso of matched.unfairlyMatched(structure)) {
    const run = confirmRun(runs, lasso);
    const match = matchOf(
      interpreter,
      simulation,
      { states: run.states, loop: run.loop ?? disagree("there is no loop") },
      budget.poll,
    );
    if (typeof match === "object") return violation(context, simulation, run, match);
    if (match === "none" || isDetermined(simulation, run.states)) disagree("the run is matched fairly");
    doubt ??=
      match === "cut"
        ? `a fair run may have no fair match, unless ${name} goes beyond its bounds`
        : `${name} can match some fair run both fairly and unfairly, so it is not known whether each has a fair match; relate each state to one state, with at most one step of ${name} in a diagram`;
  }
  if (doubt) return inconclusive(doubt);
  if (runs.gap) return inconclusive(`no known run refutes it, but ${runs.gap}`);

  const lenient = lenientStructure(runs, structure, budget);
  const [starving] = lenient ? matched.unfairlyMatched(lenient.structure) : [];
  if (lenient && starving)
    return inconclusive(
      `${cutting(lenient.cuts)} a step that fairness demands, and the verdict depends on what follows it`,
    );
  if (!hasFairRun(structure, budget))
    return inconclusive(runs.cuts.length > 0 ? `${cutting(runs.cuts)} every fair run` : "no run is fair");
  if (runs.cuts.length === 0) return { verdict: "holds" };
  return { verdict: "holds", caveats: [cutCaveat(runs.cuts, `a run that ${name} might not match fairly`)] };
}

function hasFairRun(structure: Structure, budget: Budget): boolean {
  return scratchBudget(budget)((scratch) => checkLtl(structure, apply("and"), scratch).verdict !== "vacuous");
}

function violation(
  { interpreter }: AnalysisContext,
  simulation: ReferenceSimulation,
  { start, states, steps, loop }: ConfirmedRun,
  breach: UnfairMatch,
): Conclusion {
  const types = new TypeTable();
  const trace = traceOf(interpreter, { initial: start.state, sentAtStart: start.sent, steps }, types);
  const explanation = explainObligation(interpreter, simulation, breach, states[steps.length]);
  return {
    verdict: "violated",
    obligation: "fairness",
    trace: { ...trace, ...timingOf(interpreter.machine, steps.length, { loop }) },
    failure: failureOf(explanation, { simulation, breach }, states, types),
  };
}
