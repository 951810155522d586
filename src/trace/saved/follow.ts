/**
 * Follows a saved trace on today's machine by its rules, choices and messages, since its states may no longer exist.
 */
import { List, Map as ValueMap, Set as ValueSet } from "immutable";
import { WELL_DEFINED } from "../../asm/core/model.js";
import type { State, Value } from "../../asm/core/value.js";
import type { EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { type StateLocation, valueIn } from "../../asm/interpret/layout.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { fits } from "../../asm/semantics/domain.js";
import type { ReferenceSimulation, SimulationViolation } from "../../refinement/simulation/reference.js";
import { positionOf } from "../../result/problems.js";
import type { Assignment, PropertyResult } from "../../result/result.js";
import { type Explanation, explainError } from "../explain/explanation.js";
import { assignmentAt, assignmentsOf } from "../explain/states.js";
import { type Behaviour, statesOf, type TakenStep } from "../explain/trace.js";
import type { SavedTrace } from "./format.js";
import { refuse } from "./read.js";
import { holdsFresh, type ValuePair, Renaming } from "./renaming.js";
import { type Departure, StepMatcher, type MatchedStep } from "./step-matcher.js";
import { agrees, valueFromJson } from "./values.js";

/** A property that fails, a `reachable` that is reached, or an error. */
export interface ReplayFinding {
  readonly property: Omit<PropertyResult, "trace" | "failure">;
  readonly explanation?: Explanation;
  readonly refinement?: { readonly simulation: ReferenceSimulation; readonly breach: SimulationViolation };
}

export function errorFinding({ machine, evaluator }: Interpreter, error: EvalError): ReplayFinding {
  const position = positionOf(machine.span);
  return {
    property: { name: WELL_DEFINED, kind: "builtin", verdict: "violated", position },
    explanation: explainError(evaluator, error),
  };
}

export interface FollowedRun {
  readonly start: TakenStep;
  readonly behaviour: Behaviour;
  /** The violation, witness or error at which the run ends. */
  readonly finding?: ReplayFinding;
  /** Why the next saved step cannot be taken. */
  readonly departure?: Departure;
  /** Whether the run had to begin in another state than the trace. */
  readonly startDiffers: boolean;
  /** Set if nothing was found, and no other run fits the trace. */
  readonly isOnlyWay?: boolean;
}

type Examine = (step: StepOutcome, old?: State) => ReplayFinding | undefined;

/**
 * Tries every run of today's machine that fits the saved steps. Returns the first run in which `examine` finds
 * something or a step fails, and otherwise one that gets furthest.
 */
export function followSavedTrace(interpreter: Interpreter, saved: SavedTrace, examine: Examine): FollowedRun {
  requireRelated(interpreter, saved);
  // Matching fresh values by their numbers is quick, and finds the saved run itself if the model has not changed.
  const byNumber = followUnder(Renaming.BY_NUMBER, interpreter, saved, examine);
  if (byNumber.finding || !interpreter.machine.bounds.some(({ supply }) => supply)) return byNumber;
  const renamed = followUnder(Renaming.OPEN, interpreter, saved, examine);
  const lead = byNumber.behaviour.steps.length - renamed.behaviour.steps.length;
  if (renamed.finding || lead < 0 || (lead === 0 && byNumber.departure)) return renamed;
  const isSameRun = List(statesOf(byNumber.behaviour)).equals(List(statesOf(renamed.behaviour)));
  return { ...byNumber, isOnlyWay: byNumber.isOnlyWay && renamed.isOnlyWay && (lead > 0 || isSameRun) };
}

function followUnder(
  first: Renaming,
  interpreter: Interpreter,
  saved: SavedTrace,
  examine: Examine,
): FollowedRun {
  const lastUses = lastUsesIn(saved);
  // For each number of steps, the states that were reached, each with the keys of its renamings.
  const seen = saved.steps.map(() => ValueMap<State, Set<string>>().asMutable());
  const ends = ValueSet<State>().asMutable();
  const isNew = (depth: number, state: State, renaming: Renaming): boolean => {
    const keys = seen[depth].get(state) ?? new Set<string>();
    seen[depth].set(state, keys);
    const key = renaming.key((name) => (lastUses.get(name) ?? -1) >= depth);
    return keys.size < keys.add(key).size;
  };
  let best: FollowedRun | undefined;
  for (const { outcome: start, renaming, startDiffers } of startsLike(interpreter, saved.initial, first)) {
    const initial = start.kind === "step" ? start.state : (start.initial ?? interpreter.initial());
    const steps: TakenStep[] = [];
    const run = (end: Pick<FollowedRun, "finding" | "departure">): FollowedRun => ({
      behaviour: { initial, sentAtStart: start.sent, steps: [...steps] },
      start,
      startDiffers,
      ...end,
    });
    const open: { state: State; matcher: StepMatcher; outcomes: Iterator<MatchedStep>; isStuck: boolean }[] =
      [];
    const isFurthest = (): boolean => best === undefined || steps.length > best.behaviour.steps.length;
    const arrive = ({ outcome, renaming }: MatchedStep, old?: State): ReplayFinding | undefined => {
      if (outcome.kind === "failed") return errorFinding(interpreter, outcome.error);
      const { state } = outcome;
      const depth = steps.length;
      if (depth === saved.steps.length) {
        ends.add(state);
        if (isFurthest()) best = run({});
      } else if (isNew(depth, state, renaming)) {
        const matcher = new StepMatcher(interpreter, state, saved.steps[depth], renaming);
        open.push({ state, matcher, outcomes: matcher.outcomes()[Symbol.iterator](), isStuck: true });
      }
      return examine(outcome, old);
    };

    let finding = arrive({ outcome: start, renaming });
    for (let top; !finding && (top = open.at(-1));) {
      steps.length = open.length - 1;
      const next = top.outcomes.next();
      if (next.done) {
        if (top.isStuck && isFurthest()) best = run({ departure: top.matcher.departure() });
        open.pop();
      } else {
        top.isStuck = false;
        steps.push(next.value.outcome);
        finding = arrive(next.value, top.state);
      }
    }
    if (finding) return run({ finding });
  }
  if (best === undefined) refuse("no-start", `${interpreter.machine.name} has no start state`);
  return { ...best, isOnlyWay: [...seen, ends].every(({ size }) => size <= 1) };
}

/** For each string in the saved steps, and so for each fresh value, the index of the last step that has it. */
function lastUsesIn({ steps }: SavedTrace): Map<string, number> {
  const lastUses = new Map<string, number>();
  for (const [index, step] of steps.entries()) {
    const parts: unknown[] = [step];
    for (const part of parts) {
      if (typeof part === "string") lastUses.set(part, index);
      else if (typeof part === "object" && part !== null)
        for (const inner of Object.values(part)) parts.push(inner);
    }
  }
  return lastUses;
}

/** The start states that agree with the saved one, or else those that come closest; and any start that fails. */
function* startsLike(
  interpreter: Interpreter,
  initial: readonly Assignment[],
  first: Renaming,
): Iterable<MatchedStep & { startDiffers: boolean }> {
  const placeOf = (at: Assignment): string => JSON.stringify([at.var, at.args]);
  const saved = new Map(initial.map((at) => [placeOf(at), at.value]));
  const { machine, layout } = interpreter;
  const channels = new Set(machine.variables.filter(({ channel }) => channel).map(({ name }) => name));
  // The values of these locations hint at the renaming of fresh values. A location with a fresh argument is matched by
  // number.
  const hinting = layout.locations.filter(
    ({ groundType, argTypes }) => holdsFresh(groundType) && !argTypes.some(holdsFresh),
  );
  let closest: MatchedStep[] = [];
  let least = Infinity;
  let failed: TakenStep | undefined;
  const fixed = (location: StateLocation): Value | undefined => {
    const json = saved.get(placeOf(assignmentAt(location, interpreter.initial())));
    const value = json === undefined ? undefined : valueFromJson(json, location.groundType);
    return value !== undefined && fits(value, location.groundType) ? value : undefined;
  };
  // The statics are as they were saved, unless the assumptions no longer allow that.
  const [isAllowed] = interpreter.initials({ fixed });
  for (const start of interpreter.starts(interpreter.initials(isAllowed ? { fixed } : { limited: true }))) {
    if (start.kind === "failed") failed ??= start;
    if (start.kind !== "step") continue;
    const pairs = new Map<string, ValuePair>();
    for (const location of hinting) {
      const place = placeOf(assignmentAt(location, start.state));
      const pair = {
        saved: saved.get(place),
        value: valueIn(start.state, location),
        groundType: location.groundType,
      };
      if (saved.has(place)) pairs.set(place, pair);
    }
    const now = assignmentsOf(interpreter, start.state);
    const places = new Set(now.map(placeOf));
    for (const renaming of first.withHints([...pairs.values()].map((pair) => [pair]))) {
      const differs = (at: Assignment): boolean => {
        const place = placeOf(at);
        // A channel that is not listed is empty, whereas a variable that is not listed is new.
        if (!saved.has(place)) return channels.has(at.var);
        const pair = pairs.get(place);
        return pair ? !renaming.admits(pair) : !agrees(saved.get(place), at.value);
      };
      const distance =
        now.filter(differs).length +
        initial.filter((at) => channels.has(at.var) && !places.has(placeOf(at))).length;
      if (distance < least) [closest, least] = [[], distance];
      if (distance === 0) yield { outcome: start, renaming, startDiffers: false };
      else if (distance === least) closest.push({ outcome: start, renaming });
    }
  }
  for (const start of closest) yield { ...start, startDiffers: true };
  if (failed) yield { outcome: failed, renaming: first, startDiffers: false };
}

function requireRelated({ machine }: Interpreter, saved: SavedTrace): void {
  const shares = (names: readonly string[], known: readonly { name: string }[]): boolean =>
    known.some(({ name }) => names.includes(name));
  const [variables, rules] = [saved.initial.map((at) => at.var), saved.steps.map(({ rule }) => rule)];
  if (shares(rules, machine.rules)) return;
  // A fix may remove the one rule that a trace fires, and then only the variables show that it is the same model.
  if (variables.every((name) => shares([name], machine.variables))) return;
  refuse(
    "other-model",
    `the trace is for another model: ${machine.name} has none of its rules, and other variables`,
  );
}
