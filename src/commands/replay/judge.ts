/** Judges one property in one state, or on one step, of a run on the interpreter. */
import { type Property, type Searched } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { endingOf, type StepOutcome } from "../../asm/interpret/outcome.js";
import { ReferenceSimulation } from "../../refinement/simulation/reference.js";
import { isSearched } from "../../check/deciders.js";
import { kindOf } from "../../result/kinds.js";
import { positionOf } from "../../result/problems.js";
import { explainProperty } from "../../trace/explain/claims.js";
import { explainBrokenClause } from "../../trace/explain/clauses.js";
import { explainObligation } from "../../trace/explain/obligations.js";
import { errorFinding, type ReplayFinding } from "../../trace/saved/follow.js";

export function violationOf(property: Property): ReplayFinding["property"] {
  const { name, doc, span } = property;
  return {
    name,
    kind: kindOf(property),
    verdict: "violated",
    ...(doc && { doc }),
    position: positionOf(span),
  };
}

/** Whether `judge` can find the property violated. */
export function isJudged(property: Property): property is Searched {
  return isSearched(property) && (property.kind !== "refinement" || property.concreteSteps === 1);
}

/**
 * Judges a state, and the step into it from `old`; without `old` it is a start state. For a property of whole runs, the
 * only thing that it can find is an error in a refinement's relation.
 */
export function judge(
  interpreter: Interpreter,
  property: Property,
  arrival: StepOutcome,
  old?: State,
): ReplayFinding | undefined {
  if (!isSearched(property)) return undefined;
  const { kind } = property;
  const state = kind === "step" ? endingOf(arrival) : arrival.state;
  const about = violationOf(property);
  if (property.kind === "refinement") {
    const simulation = new ReferenceSimulation(interpreter, property);
    const { error, violations: breaches } = simulation.checkState(state, old === undefined);
    if (error) return errorFinding(interpreter, error);
    // A single step cannot break a simulation whose diagram has several concrete steps.
    if (property.concreteSteps > 1) return undefined;
    const breach = (old && simulation.checkStep(old, state)) ?? breaches.at(0);
    return (
      breach && {
        property: { ...about, obligation: breach.obligation },
        explanation: explainObligation(interpreter, simulation, breach, state),
        refinement: { simulation, breach },
      }
    );
  }
  if (kind === "step" && old === undefined) return undefined;
  const { condition: expr } = property;
  const value = attempt(() => interpreter.evaluate(expr, state, { old }));
  if (value instanceof EvalError) return errorFinding(interpreter, value);
  if (kind === "reachable") return value ? { property: { ...about, verdict: "holds" } } : undefined;
  if (value) return undefined;
  if (old && kind === "step" && property.claim === "contract")
    return {
      property: about,
      explanation: explainBrokenClause(
        interpreter,
        old,
        arrival,
        (clause) => clause.property === property.name,
      ),
    };
  return {
    property: about,
    explanation: explainProperty(interpreter.evaluator, property, interpreter.frame(state, { old })),
  };
}
