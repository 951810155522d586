/** Judges a replayed run as a whole, for the properties that no single state or step breaks. */
import type { Property, Refinement } from "../../asm/core/model.js";
import type { Inclusion, Temporal } from "../../asm/core/properties.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { hasMultiStepObligations } from "../../check/analyses/divergence.js";
import { matchOf } from "../../check/analyses/fair-refinement/reference.js";
import { groundFormula, type GroundFormula } from "../../check/analyses/temporal/ground.js";
import { type Timing, timingOf, withStandstillNote } from "../../check/analyses/temporal/pauses.js";
import { alwaysGoesOnFairly, brokenOn, isCtl, isFairLasso } from "../../check/analyses/temporal/reference.js";
import { alternativesAfter, ObservedMachine } from "../../refinement/inclusion/reference.js";
import { ReferenceSimulation } from "../../refinement/simulation/reference.js";
import { isRefutedByOneRun } from "../../temporal/witness.js";
import type { Explanation } from "../../trace/explain/explanation.js";
import { explainObligation } from "../../trace/explain/obligations.js";
import { type Behaviour, statesOf } from "../../trace/explain/trace.js";
import type { FollowedRun, ReplayFinding } from "../../trace/saved/follow.js";
import type { SavedTrace } from "../../trace/saved/format.js";
import { refuse } from "../../trace/saved/read.js";
import { isJudged, violationOf } from "./judge.js";

const NOT_ON_ONE_RUN = "mcheck does not judge this kind of property on one run";

/** `timing` has a `loop` if it takes the whole lasso to break the property. */
type Looping<T> = T & { readonly timing?: ReturnType<typeof timingOf> };

/** Finds nothing for a property that `judge` covers. Throws a `ModelError` where the run cannot tell. */
export function judgeWhole(
  interpreter: Interpreter,
  property: Property,
  { loop, pauses, property: saved }: SavedTrace,
  { behaviour, departure, isOnlyWay }: FollowedRun,
): Looping<ReplayFinding> | undefined {
  if (isJudged(property) && loop === undefined) return undefined;
  const found = (explanation?: Looping<Explanation>): Looping<ReplayFinding> | undefined =>
    explanation && { property: violationOf(property), explanation, timing: explanation.timing };
  const finding = attempt((): Looping<ReplayFinding> | undefined => {
    if (property.kind === "inclusion") return found(judgeInclusion(interpreter, property, behaviour));
    if (property.kind === "temporal")
      return found(
        judgeTemporal(interpreter, property, behaviour, { loop, pauses }, departure !== undefined),
      );
    if (property.kind === "refinement" && property.keepsFairness && saved?.obligation === "fairness")
      return judgeFairness(interpreter, property, behaviour, departure ? undefined : loop);
    return cannotTell(property, NOT_ON_ONE_RUN);
  });
  if (finding instanceof EvalError) return cannotTell(property, `it meets an error: ${finding.message}`);
  if (finding) return finding;
  return isOnlyWay ? undefined : cannotTell(property, "the model now has several runs like the saved one");
}

export function cannotTell({ name }: Pick<Property, "name">, why: string): never {
  const help = `decide it anew with 'mcheck check --property ${name}'`;
  return refuse("not-replayable", `a replay cannot tell whether '${name}' is still violated: ${why}`, help);
}

function judgeTemporal(
  interpreter: Interpreter,
  property: Temporal,
  run: Behaviour,
  saved: Timing,
  departs: boolean,
): Looping<Explanation> | undefined {
  const { groundFormulas } = groundFormula(interpreter, property.formula);
  const { machine } = interpreter;
  const { loop } = saved;
  // A machine that is no longer `stuttering` takes the same steps without the pauses.
  const pauses = machine.stuttering && saved.pauses?.filter((at) => at <= run.steps.length);
  const prefix = { states: statesOf(run), steps: run.steps, pauses };
  const explain = ({ span, bound }: GroundFormula, shown: Timing): Looping<Explanation> => {
    const timing = timingOf(machine, run.steps.length, shown);
    return {
      timing,
      message: withStandstillNote("this run breaks the formula", timing),
      span,
      facts: bound.map(({ local, value }) => ({
        text: local.name,
        value,
        groundType: interpreter.instance.groundType(local.type),
      })),
    };
  };
  const isLasso = loop !== undefined && !departs;
  const closes = isLasso && prefix.states[loop].equals(prefix.states[run.steps.length]);
  if (closes && isFairLasso(interpreter, { ...prefix, loop })) {
    const ground = brokenOn(interpreter, property, { ...prefix, loop });
    if (ground) return explain(ground, { loop, pauses });
  }
  // The steps that were taken may refute the formula by themselves, whatever became of the rest.
  const ground = brokenOn(interpreter, property, prefix);
  if (ground && alwaysGoesOnFairly(machine)) return explain(ground, { pauses });
  if (ground) cannotTell(property, "the run might not go on fairly");
  // The loop might still close after more rounds, for example if the model has gained a counter.
  if (isLasso && !closes) cannotTell(property, "its loop no longer closes");
  if (isCtl(property, groundFormulas) && !groundFormulas.every(({ formula }) => isRefutedByOneRun(formula)))
    cannotTell(property, NOT_ON_ONE_RUN);
  return undefined;
}

/** `loop` is undefined if the run has left the saved one before its end. */
function judgeFairness(
  interpreter: Interpreter,
  refinement: Refinement,
  run: Behaviour,
  loop: number | undefined,
): Looping<ReplayFinding> | undefined {
  const [states, { steps }] = [statesOf(run), run];
  if (loop !== undefined && !states[loop].equals(states[steps.length]))
    cannotTell(refinement, "its loop no longer closes");
  if (loop !== undefined && isFairLasso(interpreter, { states, steps, loop })) {
    const simulation = new ReferenceSimulation(interpreter, refinement);
    const breach = matchOf(interpreter, simulation, { states, loop }, () => {});
    if (typeof breach === "object")
      return {
        property: { ...violationOf(refinement), obligation: breach.obligation },
        explanation: explainObligation(interpreter, simulation, breach, states[steps.length]),
        refinement: { simulation, breach },
        timing: timingOf(interpreter.machine, steps.length, { loop }),
      };
    if (breach !== "fair")
      cannotTell(refinement, `${refinement.abstract.name} has no known run that matches it`);
  }
  // The run is no counterexample to fairness, but it may be one to an obligation that a replay does not judge.
  return hasMultiStepObligations(refinement) ? cannotTell(refinement, NOT_ON_ONE_RUN) : undefined;
}

function judgeInclusion(
  interpreter: Interpreter,
  property: Inclusion,
  run: Behaviour,
): Explanation | undefined {
  const { abstract, observation, abstractObservation } = property;
  const concrete = new ObservedMachine(interpreter, observation);
  const side = new ObservedMachine(interpreter.abstractOf(property), abstractObservation);
  const shown = statesOf(run).map((state) => concrete.shown(state));
  if (alternativesAfter(side, shown, () => {}) !== undefined) return undefined;
  return {
    message: `${abstract.name} cannot show this run's observations`,
    span: observation.span,
    facts: [],
  };
}
