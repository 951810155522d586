import { type Property, type Searched, WELL_DEFINED } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { endingOf, type StepOutcome } from "../../asm/interpret/outcome.js";
import { ReferenceSimulation, type SimulationViolation } from "../../refinement/simulation/reference.js";
import { isSearched } from "../../check/deciders.js";
import { kindOf } from "../../result/kinds.js";
import { positionOf } from "../../result/problems.js";
import { type Blame, blameError } from "../../trace/explain/blame.js";
import { blameProperty } from "../../trace/explain/claims.js";
import { blameClause } from "../../trace/explain/clauses.js";
import { blameBreach } from "../../trace/explain/obligations.js";
import type { PropertyResult } from "../../result/result.js";

/** A property that fails, a `reachable` that is reached, or an error. */
export interface ReplayHit {
  readonly property: Omit<PropertyResult, "trace" | "failure">;
  readonly blame?: Blame;
  readonly refinement?: { readonly simulation: ReferenceSimulation; readonly breach: SimulationViolation };
}

export function errorHit({ machine, evaluator }: Interpreter, error: EvalError): ReplayHit {
  const position = positionOf(machine.span);
  return {
    property: { name: WELL_DEFINED, kind: "builtin", verdict: "violated", position },
    blame: blameError(evaluator, error),
  };
}

export function violationOf(property: Property): ReplayHit["property"] {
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

/** Judges a state, and the step into it from `old`. Without `old` it is a start state. A property of whole runs has no hit, but for an error in a relation. */
export function judge(
  interpreter: Interpreter,
  property: Property,
  arrival: StepOutcome,
  old?: State,
): ReplayHit | undefined {
  if (!isSearched(property)) return undefined;
  const { kind } = property;
  const state = kind === "step" ? endingOf(arrival) : arrival.state;
  const about = violationOf(property);
  if (property.kind === "refinement") {
    const simulation = new ReferenceSimulation(interpreter, property);
    const { error, breaches } = simulation.judgeState(state, old === undefined);
    if (error) return errorHit(interpreter, error);
    // One step cannot break a diagram of several.
    if (property.concreteSteps > 1) return undefined;
    const breach = (old && simulation.judgeStep(old, state)) ?? breaches.at(0);
    return (
      breach && {
        property: { ...about, obligation: breach.obligation },
        blame: blameBreach(interpreter, simulation, breach, state),
        refinement: { simulation, breach },
      }
    );
  }
  if (kind === "step" && old === undefined) return undefined;
  const { condition: expr } = property;
  const value = attempt(() => interpreter.evaluate(expr, state, { old }));
  if (value instanceof EvalError) return errorHit(interpreter, value);
  if (kind === "reachable") return value ? { property: { ...about, verdict: "holds" } } : undefined;
  if (value) return undefined;
  if (old && kind === "step" && property.claim === "contract")
    return {
      property: about,
      blame: blameClause(interpreter, old, arrival, (clause) => clause.property === property.name),
    };
  return {
    property: about,
    blame: blameProperty(interpreter.evaluator, property, interpreter.frame(state, { old })),
  };
}
