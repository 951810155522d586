import type { Caveat } from "../../asm/core/codes.js";
import type { DataRefinement } from "../../asm/core/data-refinement.js";
import type { Machine, Rule } from "../../asm/core/model.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { Words } from "../../explorer/graph/state-graph.js";
import { type DataViolation, type DataObligation, OBLIGATIONS } from "../../refinement/data/violation.js";
import { DataRefinementJudge, ruleOf } from "../../refinement/data/judge.js";
import { type Blame, blameError } from "../../trace/explain/blame.js";
import { failureOf, follow, type StatePath } from "../../trace/explain/replay.js";
import { assignmentsOf, variablesOf } from "../../trace/explain/states.js";
import { traceOf } from "../../trace/explain/trace.js";
import { TypeTable } from "../../result/type-table.js";
import type { Verdict } from "../../result/result.js";
import type { Analysis, AnalysisContext, Conclusion } from "./analysis.js";
import type { MachineGraph } from "./machine-graph.js";

/** These need no state, so `--depth` leaves them decided. */
const STATELESS: readonly DataObligation[] = [
  "input initialisation",
  "input totality",
  "global input totality",
];

export const analyseDataRefinement: Analysis<DataRefinement> = (contract, context) => {
  const { interpreter, budget, depth } = context;
  const machine = context.graphOf(interpreter);
  const { graph } = machine;
  const expanded = graph.expandTo(depth);
  const judge = new DataRefinementJudge(interpreter, contract, budget);

  // States are numbered breadth first, so each obligation's first breach is a nearest one.
  const found = new Map<DataObligation, DataViolation & { readonly state: number }>();
  let state = 0;
  const note = (breaches: Iterable<DataViolation>): void => {
    for (const breach of breaches)
      if (!found.has(breach.obligation)) found.set(breach.obligation, { ...breach, state });
  };
  const error = attempt(() => {
    note(judge.judgeInputs());
    // The states go first, so that an error in the relation is met in its own state and not on a step into it.
    for (; state < graph.size; state++) {
      const current = machine.state(state);
      if (state < graph.starts) note(judge.judgeStart(current));
      note(judge.judgeEnd(current));
    }
    for (state = 0; state < graph.size; state++)
      note(judge.judgeOperations(machine.state(state), state < expanded));
  });

  const hasFailed = error instanceof EvalError;
  const isComplete = expanded === graph.size;
  const verdictOf = (name: DataObligation): Verdict => {
    if (found.has(name)) return "violated";
    return !hasFailed && (isComplete || STATELESS.includes(name) || name === "initialisation")
      ? "holds"
      : "inconclusive";
  };
  const obligations = OBLIGATIONS.map((name) => ({ name, verdict: verdictOf(name) }));
  if (found.size === 0 && !hasFailed) {
    if (isComplete)
      return { verdict: "holds", obligations, caveats: uncompared(contract, interpreter.machine) };
    return { verdict: "inconclusive", reason: `no obligation fails within ${depth} steps`, obligations };
  }

  const pathTo = pathsIn(machine, expanded, context);
  const [nearest] = [...found.values()]
    .map((breach) => ({ breach, path: extended(pathTo(breach.state), breach.step) }))
    .sort((a, b) => a.path.rules.length - b.path.rules.length);
  if (nearest === undefined) {
    const blame = blameError(interpreter.evaluator, error as EvalError);
    return { verdict: "violated", obligations, ...explain(context, judge, pathTo(state), blame) };
  }
  const { obligation, message, span, offending, step } = nearest.breach;
  const explained = explain(context, judge, nearest.path, { message, span, facts: [] }, { offending, step });
  return { verdict: "violated", obligation, obligations, ...explained };
};

/** A contract compares only states and outputs, so a pair without an output ignores results and exceptions. */
function uncompared({ pairs, relation }: DataRefinement, machine: Machine): Caveat[] {
  return pairs.flatMap(({ concrete, abstract }): Caveat[] => {
    if (concrete.output) return [];
    const [ours, theirs] = [ruleOf(concrete, machine), ruleOf(abstract, relation.abstract)];
    const pair = `the pair of '${concrete.rule}' and '${abstract.rule ?? "skip"}'`;
    const messages = [
      ours?.result &&
        theirs?.result &&
        `${pair} does not compare their results; give it an 'output' for them`,
      theirs &&
        (ours?.thrown ?? theirs.thrown) &&
        `${pair} does not compare exceptions; give it 'output thrown as thrown'`,
    ];
    return messages.flatMap((message) => (message ? [{ code: "result-not-observed", message }] : []));
  });
}

/** Gives a shortest path to each state. */
function pathsIn(
  machine: MachineGraph,
  expanded: number,
  { budget }: AnalysisContext,
): (state: number) => StatePath {
  const { graph } = machine;
  const [parents, steps] = [new Words(budget), new Words(budget)];
  for (let state = 0; state < expanded; state++) {
    for (let step = graph.firstStep(state); step < graph.endStep(state); step++) {
      if (graph.targets.items[step] !== graph.starts + parents.length) continue;
      parents.push(state);
      steps.push(step);
    }
  }
  return (state) => {
    const taken: number[] = [];
    for (; state >= graph.starts; state = parents.items[state - graph.starts])
      taken.push(steps.items[state - graph.starts]);
    return machine.path(state, taken.reverse());
  };
}

function extended(path: StatePath, step: StepOutcome | undefined): StatePath {
  return step ? { states: [...path.states, step.state], rules: [...path.rules, step.rule as Rule] } : path;
}

function explain(
  { interpreter }: AnalysisContext,
  judge: DataRefinementJudge,
  path: StatePath,
  blame: Blame,
  { offending, step }: Pick<DataViolation, "offending" | "step"> = {},
): Pick<Conclusion, "trace" | "failure"> {
  const { abstract } = judge;
  const types = new TypeTable();
  // Other arguments may lead to the same state, so the step at fault is told as it was found.
  const prefix = step ? { states: path.states.slice(0, -1), rules: path.rules.slice(0, -1) } : path;
  const run = follow(interpreter, prefix);
  const trace = traceOf(interpreter, step ? { ...run, steps: [...run.steps, step] } : run, types);
  const related = path.states.map((state) => {
    const others = attempt(() => judge.related(state));
    return others instanceof EvalError ? [] : others.map((other) => assignmentsOf(abstract, other));
  });
  const view = {
    machine: abstract.machine.name,
    variables: variablesOf(abstract, types),
    related,
    ...(judge.contract.direction === "forward" && { direction: "forward" as const }),
    ...(offending !== undefined && { offending }),
    ...(offending !== undefined && step && { from: path.rules.length - 1 }),
  };
  const failure = failureOf(blame, undefined, path.states, types);
  return { trace, failure: { ...failure, abstract: view } };
}
