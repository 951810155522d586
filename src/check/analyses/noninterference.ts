import { Heap } from "../../asm/compile/runtime/heap.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { NonInterference } from "../../asm/core/properties.js";
import { compareValues } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { show } from "../../asm/interpret/show.js";
import type { GraphRun } from "../../explorer/graph/graph.js";
import { Halt } from "../../explorer/system.js";
import { WithEndings } from "../../refinement/noninterference/endings.js";
import { findLeak, type Leak } from "../../refinement/noninterference/leak.js";
import { ClassifiedMachine, Unobservable } from "../../refinement/noninterference/machine.js";
import { ReferenceInterference, type RunStep } from "../../refinement/noninterference/reference.js";
import type { OperationGraph } from "../../refinement/operations/graph.js";
import { TypeTable } from "../../result/type-table.js";
import { confirmPath, disagree, failureOf } from "../../trace/explain/confirm.js";
import { type Explanation, explainError } from "../../trace/explain/explanation.js";
import { type Behaviour, statesOf, traceOf } from "../../trace/explain/trace.js";
import type { Analysis, AnalysisContext, Conclusion } from "./analysis.js";

export const analyseNonInterference: Analysis<NonInterference> = (property, context) => {
  const { interpreter, heap, budget, depth } = context;
  const classified = new ClassifiedMachine(property, interpreter, new Heap(heap.memory, heap.charge), budget);
  try {
    const outcome = findLeak(classified, budget, depth);
    if (outcome.kind !== "secure") return violation(outcome, classified, property, context);
    if (outcome.varied) return { verdict: "holds", caveats: unobservedResults(classified, context) };
    return {
      verdict: "inconclusive",
      reason:
        "no two runs differ only in secrets, so nothing was compared; let 'init' choose a secret var, or name the rule or parameter that sets it",
    };
  } catch (thrown) {
    if (!(thrown instanceof Unobservable)) throw thrown;
    const run = confirmRun(classified.machine, thrown.run, interpreter);
    const states = statesOf(run);
    const error = attempt(() => interpreter.evaluate(property.observation, states[states.length - 1]));
    if (!(error instanceof EvalError)) return disagree("the observation has no error here");
    const types = new TypeTable();
    const trace = traceOf(interpreter, run, types);
    const explanation = explainError(interpreter.evaluator, error);
    return { verdict: "violated", trace, failure: failureOf(explanation, undefined, [], types) };
  }
};

/** Searches again, with an observer who also sees how each public step ends. */
function unobservedResults(
  classified: ClassifiedMachine,
  { interpreter, budget, depth }: AnalysisContext,
): Caveat[] {
  if (!classified.hasEndings || interpreter.machine.allowed?.includes("result-not-observed")) return [];
  const caveat = (leak: string): Caveat => ({
    code: "result-not-observed",
    message:
      `${leak}, but only 'observing' is compared; store it in a var and observe that too, ` +
      "or name the rule after 'secret' if the observer cannot call it",
  });
  try {
    const withEndings = new WithEndings(classified, budget);
    const outcome = findLeak(withEndings, budget, depth);
    if (outcome.kind === "secure") return [];
    const rule = withEndings.lastRuleWithEnding(outcome.first);
    const what = [rule?.result && "result", rule?.thrown && "exception"].filter(Boolean).join(" or ");
    return [
      caveat(
        rule
          ? `the ${what} of '${rule.name}' gives a secret away`
          : "a rule's result or exception gives a secret away",
      ),
    ];
  } catch (thrown) {
    // The verdict is decided, and no limit that is met here may change it.
    if (!(thrown instanceof Halt)) throw thrown;
    return [caveat("a rule's result or exception may give a secret away")];
  }
}

/** The interpreter's steps along a run, with the very arguments of its labels. */
function confirmRun(machine: OperationGraph, run: GraphRun, interpreter: Interpreter): Behaviour {
  return confirmPath(interpreter, {
    ...machine.path(run),
    admits({ args }, index) {
      const label = machine.labelOf(run.steps[index]);
      return label.kind === "step" && label.args.every((arg, i) => compareValues(arg, args[i]) === 0);
    },
  });
}

function violation(
  leak: Leak,
  classified: ClassifiedMachine,
  property: NonInterference,
  { interpreter, budget }: AnalysisContext,
): Conclusion {
  const runs = [leak.first, leak.second].map((steps) =>
    confirmRun(classified.machine, classified.runOf(steps), interpreter),
  );
  const [first, second] = runs.map(({ initial, steps }): RunStep[] => [
    { args: [], state: initial },
    ...(steps as readonly RunStep[]),
  ]);
  if (!new ReferenceInterference(property, interpreter, budget.poll).isLeak(leak.kind, first, second))
    return disagree("these two runs are no leak");
  const groundType = interpreter.instance.groundType(property.observation.type);
  const [one, two] = [first, second].map((run) =>
    interpreter.evaluate(property.observation, run[run.length - 1].state),
  );
  const rule = first[first.length - 1].rule?.name;
  const messages = {
    hidden: `the secret step '${rule}' changes the observation from ${show(two, groundType)} to ${show(one, groundType)}`,
    refused: `the first run can take this public step of '${rule}', and no run with the second's secrets can`,
    shown: `the first run shows ${show(one, groundType)}, which no run with the second's secrets can show here`,
  };
  const explanation: Explanation = {
    message: messages[leak.kind],
    span: property.observation.span,
    facts: [
      { text: "observed in the first run", value: one, groundType },
      { text: "observed in the second run", value: two, groundType },
    ],
  };
  const types = new TypeTable();
  const trace = traceOf(interpreter, runs[0], types);
  const other = { trace: traceOf(interpreter, runs[1], types), aligned: leak.aligned };
  return { verdict: "violated", trace, failure: { ...failureOf(explanation, undefined, [], types), other } };
}
