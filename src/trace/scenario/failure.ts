/** How a scenario fails, and the words for it. */
import type { ScenarioLine } from "../../asm/core/scenario.js";
import type { Span } from "../../asm/core/source.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Outcome } from "../../asm/interpret/outcome.js";
import { explainCut, type Obstacle } from "../explain/blocked.js";
import { explainFailedStep } from "../explain/clauses.js";
import type { Explanation } from "../explain/explanation.js";
import type { Behaviour, TakenStep } from "../explain/trace.js";
import { outcomeLabel } from "../step-values.js";
import { behaviourOf, type Run } from "./runs.js";

/** A run, and what is wrong at its end. */
export interface ExplainedRun {
  readonly behaviour: Behaviour;
  readonly explanation: Explanation;
}

export interface ScenarioFailure extends ExplainedRun {
  readonly kind: "failed";
  /** The line that fails, or the heading if the machine does not start. */
  readonly span: Span;
  /** What is wrong with that line, as a predicate: "is false". */
  readonly complaint: string;
}

/** The failure of a `refuse` line that this outcome fits. */
export function notRefused(
  interpreter: Interpreter,
  line: ScenarioLine,
  run: Run,
  outcome: Outcome,
): ScenarioFailure {
  if (outcome.kind === "cut")
    return failed(line, "is only cut, and not refused", run, explainCut(outcome.cause));
  if (outcome.kind === "failed") {
    const explanation = explainFailedStep(interpreter, run.last.state, outcome);
    return failed(line, "meets an error, and is not refused", run, explanation, outcome);
  }
  const message = `${outcomeLabel(interpreter.instance, outcome)} can be taken`;
  return failed(line, "is possible, and not refused", run, { message, span: line.span, facts: [] }, outcome);
}

/** The complaint about a line that no step fits. */
export function fitsNoRun({ by }: Partial<Obstacle>): string {
  const isStatement = by === "require" || by === "choose" || by === "receive";
  return isStatement ? `fits no run: a '${by}' stops it` : "fits no run";
}

export function failed(
  { span }: ScenarioLine,
  complaint: string,
  run: Run,
  explanation: Explanation,
  next?: TakenStep,
): ScenarioFailure {
  return { kind: "failed", span, complaint, explanation, behaviour: behaviourOf(run, next) };
}
