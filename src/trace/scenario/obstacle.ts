/** Finds out why no step fits a line of a scenario. */
import type { Local } from "../../asm/core/expr.js";
import type { Rule } from "../../asm/core/model.js";
import type { PinSource, StepPattern } from "../../asm/core/scenario.js";
import { LimitError, type Span, textOf } from "../../asm/core/source.js";
import type { Stmt } from "../../asm/core/stmt.js";
import type { Value } from "../../asm/core/value.js";
import { boundBy } from "../../asm/core/walk.js";
import type { Execution } from "../../asm/interpret/executor.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { type Blocked, type Blocking, explainBlocked, isFurther, type Obstacle } from "../explain/blocked.js";
import type { Explanation } from "../explain/explanation.js";
import { FittingSteps } from "./fitting-steps.js";
import type { Run } from "./runs.js";

/** The most runs, and tuples of arguments in each, among which the furthest attempt is sought. */
const MAX_RUNS = 200;
const MAX_ARGUMENTS = 1_000;

/** The run on which an attempt at the step gets furthest, and what stops it there. `span` is the line's. */
export function obstacleTo(
  interpreter: Interpreter,
  { step, span }: { readonly step: StepPattern; readonly span: Span },
  runs: readonly Run[],
  poll: () => void,
): { run: Run; explanation: Explanation & Partial<Obstacle> } {
  let best: { run: Run; blocked: Blocked } | undefined;
  let lacking: Local | undefined;
  for (const run of runs.slice(0, MAX_RUNS)) {
    const attempts = new Attempts(interpreter, step, run.last.state, poll);
    const blocked = attempts.furthest();
    lacking ??= attempts.paramWithoutValue();
    if (blocked && (!best || isFurther(interpreter.evaluator, blocked, best.blocked)))
      best = { run, blocked };
  }
  const [{ disturbs }] = step.rules;
  if (best && !disturbs) {
    const explanation = explainBlocked(interpreter.evaluator, best.blocked, (stmt) => whyNothing(step, stmt));
    return { run: best.run, explanation };
  }
  const message = lacking
    ? `the type of '${lacking.name}' holds no such value`
    : disturbs
      ? `${disturbs.channel.name} has no such message to ${disturbs.how}, or no room`
      : "no step of the rule has these values";
  return { run: runs[0], explanation: { message, span, facts: [] } };
}

function whyNothing({ pins }: StepPattern, stmt: Stmt & { kind: "choose" | "receive" }): string {
  const own: PinSource[] = [...boundBy(stmt.pattern), ...(stmt.kind === "receive" ? [stmt.channel] : [])];
  const wanted = pins.flatMap(({ sources, span }) => {
    const source = sources.find((one) => own.includes(one.source))?.source;
    return source ? `${"params" in source ? "message" : source.name} = ${textOf(span)}` : [];
  });
  const lack =
    stmt.kind === "choose"
      ? "there is nothing to choose"
      : `${stmt.channel.name} offers nothing that matches`;
  return wanted.length > 0 ? `${lack}, with ${wanted.join(", ")}` : lack;
}

/** Also tries the arguments that a rule's leading `require`s refuse, since those may be the obstacle. */
class Attempts extends FittingSteps {
  private best?: Blocked;

  furthest(): Blocked | undefined {
    try {
      for (const outcome of this.outcomes()) void outcome;
    } catch (thrown) {
      // The line has failed already, whatever else these attempts would need.
      if (!(thrown instanceof LimitError)) throw thrown;
    }
    return this.best;
  }

  paramWithoutValue(): Local | undefined {
    return this.pattern.rules[0].params.find((param) => this.valuesFor(param)[Symbol.iterator]().next().done);
  }

  blocked(stmt: Blocking, run: Execution): void {
    const blocked = { stmt, run };
    if (!this.best || isFurther(this.interpreter.evaluator, blocked, this.best)) this.best = blocked;
  }

  protected override *argumentsOf(rule: Rule): Iterable<readonly Value[]> {
    yield* super.argumentsOf(rule);
    let count = 0;
    for (const args of this.allArguments(rule.params, [])) {
      if (count++ === MAX_ARGUMENTS) return;
      yield args;
    }
  }

  private *allArguments(params: readonly Local[], bound: readonly Value[]): Iterable<readonly Value[]> {
    if (bound.length === params.length) return yield bound;
    for (const value of this.valuesFor(params[bound.length]))
      yield* this.allArguments(params, [...bound, value]);
  }
}
