/** Explains why a rule has no step: what stops the execution that gets furthest. */
import type { Bound, Variable } from "../../asm/core/model.js";
import { textOf } from "../../asm/core/source.js";
import type { Stmt } from "../../asm/core/stmt.js";
import { comparedBy, conjunctsOf } from "../../asm/core/walk.js";
import type { Evaluator } from "../../asm/interpret/evaluator.js";
import type { Execution } from "../../asm/interpret/executor.js";
import { cutOf } from "../../result/kinds.js";
import { ClauseEvidence, isInside } from "./evidence.js";
import { type Explanation, explainCondition } from "./explanation.js";

export type Blocking = Stmt & { kind: "require" | "choose" | "receive" };

export interface Blocked {
  readonly stmt: Blocking;
  readonly run: Execution;
}

export interface Obstacle extends Explanation {
  readonly by: "require" | "choose" | "receive" | "bound" | "channel" | "supply";
}

/** Whether an execution has done more than another, stands later in the text, or has passed more of a `require`. */
export function isFurther(evaluator: Evaluator, one: Blocked, other: Blocked): boolean {
  const done = ({ run }: Blocked): number =>
    run.choices.size + run.received.size + run.writes.size + run.sent.size;
  const passed = ({ stmt, run }: Blocked): number => {
    const frame = run.frame.fork();
    const conjuncts = stmt.kind === "require" ? conjunctsOf(stmt.condition) : [];
    return conjuncts.findIndex((conjunct) => !evaluator.evaluate(conjunct, frame));
  };
  return (
    (done(one) - done(other) || one.stmt.span.start - other.stmt.span.start || passed(one) - passed(other)) >
    0
  );
}

/** `whyNothing` says what a `choose` or `receive` lacks. */
export function explainBlocked(
  evaluator: Evaluator,
  { stmt, run }: Blocked,
  whyNothing: (stmt: Stmt & { kind: "choose" | "receive" }, run: Execution) => string,
): Obstacle {
  const { frame } = run;
  if (stmt.kind === "require") {
    // The `with` of a `choose` is a `require` in the core.
    const by = /^require\b/.test(textOf(stmt.span)) ? "require" : "choose";
    const explanation = explainCondition(evaluator, { expr: stmt.condition, frame });
    return {
      ...explanation,
      by,
      span: by === "require" && !isInside(explanation.span, stmt.span) ? stmt.span : explanation.span,
    };
  }
  const evidence = new ClauseEvidence(evaluator);
  const parts = [...(stmt.kind === "choose" ? [stmt.domain] : stmt.args), ...comparedBy(stmt.pattern)];
  const facts = new Map(
    parts.flatMap((expr) => evidence.about({ expr, frame })).map((fact) => [fact.text, fact]),
  );
  return { by: stmt.kind, span: stmt.span, message: whyNothing(stmt, run), facts: [...facts.values()] };
}

export function explainCut(cause: Bound | Variable): Obstacle {
  const { name, span } = cause;
  const messages = {
    bound: `the step breaks the bound ${name}`,
    channel: `${name} is full`,
    supply: `no fresh ${name} is left`,
  };
  const by = cutOf(cause).kind;
  return { by, span, message: messages[by], facts: [] };
}
