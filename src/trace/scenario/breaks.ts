/** The invariants and `step` properties that the runs of a scenario break on their way. */
import type { Condition } from "../../asm/core/model.js";
import { EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { endingOf } from "../../asm/interpret/outcome.js";
import { explainProperty } from "../explain/claims.js";
import { explainBrokenClause } from "../explain/clauses.js";
import { type Explanation, explainCondition, explainError } from "../explain/explanation.js";
import type { ExplainedRun } from "./failure.js";
import { behaviourOf, type Run, truthOf } from "./runs.js";

export interface Break extends ExplainedRun {
  readonly property: Condition;
}

/** Collects the first break of each of some properties. An error in a property counts as one. */
export class FirstBreaks {
  readonly all: Break[] = [];
  private readonly unbroken: Set<Condition>;

  constructor(
    private readonly interpreter: Interpreter,
    properties: readonly Condition[],
    private readonly poll: () => void,
  ) {
    this.unbroken = new Set(properties);
  }

  /** Notes each property that one of the runs breaks at its end, unless an earlier call has. */
  seekIn(runs: readonly Run[]): void {
    for (const property of this.unbroken) {
      const run = runs.find((one) => this.truthOf(property, one) !== true);
      if (run === undefined) continue;
      this.unbroken.delete(property);
      this.all.push({
        property,
        behaviour: behaviourOf(run),
        explanation: this.explainBreak(property, run),
      });
    }
  }

  private truthOf(property: Condition, run: Run): boolean | EvalError {
    this.poll();
    return truthOf(this.interpreter, property, run);
  }

  private explainBreak(property: Condition, run: Run): Explanation {
    const { interpreter } = this;
    const { evaluator } = interpreter;
    const truth = this.truthOf(property, run);
    if (truth instanceof EvalError) return explainError(evaluator, truth);
    const old = run.before?.last.state;
    if (property.kind !== "step" || !old)
      return explainProperty(evaluator, property, interpreter.frame(run.last.state));
    return (
      explainBrokenClause(interpreter, old, run.last, (clause) => clause.property === property.name) ??
      explainCondition(evaluator, {
        expr: property.condition,
        frame: interpreter.frame(endingOf(run.last), { old }),
      })
    );
  }
}
