/** A saved trace, followed on today's machine by what each step did rather than by its states. */
import { List, Map as ValueMap, Set as ValueSet } from "immutable";
import type { State } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { assignmentAt, assignmentsOf } from "../explain/states.js";
import { type Behaviour, statesOf } from "../explain/trace.js";
import type { Assignment } from "../../result/result.js";
import type { SavedTrace } from "./format.js";
import { errorHit, type ReplayHit } from "../../commands/replay/judge.js";
import { refuse } from "./read.js";
import { holdsFresh, type ValuePair, Renaming } from "./renaming.js";
import { type Obstacle, Retake, type Retaken, type Taken } from "./retake.js";
import { agrees } from "./values.js";

export interface Followed {
  readonly start: Taken;
  readonly behaviour: Behaviour;
  /** What the run ends in. */
  readonly hit?: ReplayHit;
  /** What stops the next saved step. */
  readonly obstacle?: Obstacle;
  /** Whether the run had to begin in another state than the trace. */
  readonly startDiffers: boolean;
  /** Set if nothing was hit, and no other run follows the trace. */
  readonly isOnlyWay?: boolean;
}

type Examine = (step: StepOutcome, old?: State) => ReplayHit | undefined;

/**
 * Where the trace leaves something open, every way is tried. Gives the first run with a hit, from `examine` or an
 * error, and otherwise one that gets furthest.
 */
export function follow(interpreter: Interpreter, saved: SavedTrace, examine: Examine): Followed {
  requireRelated(interpreter, saved);
  // Going by number is quick, and finds the saved run itself in a model that has not changed.
  const byNumber = followUnder(Renaming.BY_NUMBER, interpreter, saved, examine);
  if (byNumber.hit || !interpreter.machine.bounds.some(({ supply }) => supply)) return byNumber;
  const renamed = followUnder(Renaming.OPEN, interpreter, saved, examine);
  const lead = byNumber.behaviour.steps.length - renamed.behaviour.steps.length;
  if (renamed.hit || lead < 0 || (lead === 0 && byNumber.obstacle)) return renamed;
  const isSameRun = List(statesOf(byNumber.behaviour)).equals(List(statesOf(renamed.behaviour)));
  return { ...byNumber, isOnlyWay: byNumber.isOnlyWay && renamed.isOnlyWay && (lead > 0 || isSameRun) };
}

function followUnder(
  first: Renaming,
  interpreter: Interpreter,
  saved: SavedTrace,
  examine: Examine,
): Followed {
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
  let best: Followed | undefined;
  for (const { outcome: start, renaming, startDiffers } of startsLike(interpreter, saved.initial, first)) {
    const initial = start.kind === "step" ? start.state : interpreter.initial();
    const steps: Taken[] = [];
    const run = (end: Pick<Followed, "hit" | "obstacle">): Followed => ({
      behaviour: { initial, sentAtStart: start.sent, steps: [...steps] },
      start,
      startDiffers,
      ...end,
    });
    const open: { state: State; retake: Retake; outcomes: Iterator<Retaken>; isStuck: boolean }[] = [];
    const isFurthest = (): boolean => best === undefined || steps.length > best.behaviour.steps.length;
    const arrive = ({ outcome, renaming }: Retaken, old?: State): ReplayHit | undefined => {
      if (outcome.kind === "failed") return errorHit(interpreter, outcome.error);
      const { state } = outcome;
      const depth = steps.length;
      if (depth === saved.steps.length) {
        ends.add(state);
        if (isFurthest()) best = run({});
      } else if (isNew(depth, state, renaming)) {
        const retake = new Retake(interpreter, state, saved.steps[depth], renaming);
        open.push({ state, retake, outcomes: retake.outcomes()[Symbol.iterator](), isStuck: true });
      }
      return examine(outcome, old);
    };

    let hit = arrive({ outcome: start, renaming });
    for (let top; !hit && (top = open.at(-1));) {
      steps.length = open.length - 1;
      const next = top.outcomes.next();
      if (next.done) {
        if (top.isStuck && isFurthest()) best = run({ obstacle: top.retake.obstacle() });
        open.pop();
      } else {
        top.isStuck = false;
        steps.push(next.value.outcome);
        hit = arrive(next.value, top.state);
      }
    }
    if (hit) return run({ hit });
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
): Iterable<Retaken & { startDiffers: boolean }> {
  const placeOf = (at: Assignment): string => JSON.stringify([at.var, at.args]);
  const saved = new Map(initial.map((at) => [placeOf(at), at.value]));
  const { machine, layout } = interpreter;
  const channels = new Set(machine.variables.filter(({ channel }) => channel).map(({ name }) => name));
  // The places whose values show how fresh values are renamed. Those with a fresh argument go by number.
  const anchors = layout.locations.filter(
    ({ groundType, argTypes }) => holdsFresh(groundType) && !argTypes.some(holdsFresh),
  );
  let closest: Retaken[] = [];
  let least = Infinity;
  let failed: Taken | undefined;
  for (const start of interpreter.starts()) {
    if (start.kind === "failed") failed ??= start;
    if (start.kind !== "step") continue;
    const pairings = new Map<string, ValuePair>();
    for (const location of anchors) {
      const place = placeOf(assignmentAt(location, start.state));
      const pairing = {
        saved: saved.get(place),
        value: valueIn(start.state, location),
        groundType: location.groundType,
      };
      if (saved.has(place)) pairings.set(place, pairing);
    }
    const now = assignmentsOf(interpreter, start.state);
    const places = new Set(now.map(placeOf));
    for (const renaming of first.anchored([...pairings.values()].map((pairing) => [pairing]))) {
      const differs = (at: Assignment): boolean => {
        const place = placeOf(at);
        // A channel that is not listed is empty, whereas a variable that is not listed is new.
        if (!saved.has(place)) return channels.has(at.var);
        const pairing = pairings.get(place);
        return pairing ? !renaming.admits(pairing) : !agrees(saved.get(place), at.value);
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
