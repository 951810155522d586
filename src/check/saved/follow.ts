/** A saved trace, followed on today's machine by what each step did rather than by its states. */
import { Set as ValueSet } from "immutable";
import type { State } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { assignmentsOf } from "../replay/states.js";
import type { Behaviour } from "../replay/trace.js";
import type { Assignment } from "../result.js";
import type { SavedTrace } from "./format.js";
import { errorHit, type Hit } from "./judge.js";
import { refuse } from "./read.js";
import { type Obstacle, Retake, type Taken } from "./retake.js";
import { agrees } from "./values.js";

export interface Followed {
  readonly start: Taken;
  readonly behaviour: Behaviour;
  /** What the run ends in. */
  readonly hit?: Hit;
  /** What stops the next saved step. */
  readonly obstacle?: Obstacle;
  /** Whether the run had to begin in another state than the trace. */
  readonly startDiffers: boolean;
  /** Set if nothing was hit, and no other run follows the trace. */
  readonly isOnlyWay?: boolean;
}

/**
 * Where the trace leaves something open, every way is tried. Gives the first run with a hit, from `examine` or an
 * error, and otherwise one that gets furthest.
 */
export function follow(
  interpreter: Interpreter,
  saved: SavedTrace,
  examine: (step: StepOutcome, old?: State) => Hit | undefined,
): Followed {
  requireRelated(interpreter, saved);
  const seen = saved.steps.map(() => ValueSet<State>().asMutable());
  const ends = ValueSet<State>().asMutable();
  let best: Followed | undefined;
  for (const { start, startDiffers } of startsLike(interpreter, saved.initial)) {
    const initial = start.kind === "step" ? start.state : interpreter.initial();
    const steps: Taken[] = [];
    const run = (end: Pick<Followed, "hit" | "obstacle">): Followed => ({
      behaviour: { initial, sentAtStart: start.sent, steps: [...steps] },
      start,
      startDiffers,
      ...end,
    });
    const open: { state: State; retake: Retake; outcomes: Iterator<Taken>; isStuck: boolean }[] = [];
    const isFurthest = (): boolean => best === undefined || steps.length > best.behaviour.steps.length;
    const arrive = (outcome: Taken, old?: State): Hit | undefined => {
      if (outcome.kind === "failed") return errorHit(interpreter, outcome.error);
      const { state } = outcome;
      const depth = steps.length;
      if (depth === saved.steps.length) {
        ends.add(state);
        if (isFurthest()) best = run({});
      } else if (!seen[depth].has(state)) {
        seen[depth].add(state);
        const retake = new Retake(interpreter, state, saved.steps[depth]);
        open.push({ state, retake, outcomes: retake.outcomes()[Symbol.iterator](), isStuck: true });
      }
      return examine(outcome, old);
    };

    let hit = arrive(start);
    for (let top; !hit && (top = open.at(-1));) {
      steps.length = open.length - 1;
      const next = top.outcomes.next();
      if (next.done) {
        if (top.isStuck && isFurthest()) best = run({ obstacle: top.retake.obstacle() });
        open.pop();
      } else {
        top.isStuck = false;
        steps.push(next.value);
        hit = arrive(next.value, top.state);
      }
    }
    if (hit) return run({ hit });
  }
  if (best === undefined) refuse("no-start", `${interpreter.machine.name} has no start state`);
  return { ...best, isOnlyWay: [...seen, ends].every(({ size }) => size <= 1) };
}

/** The start states that agree with the saved one, or else those that come closest; and any start that fails. */
function* startsLike(
  interpreter: Interpreter,
  initial: readonly Assignment[],
): Iterable<{ start: Taken; startDiffers: boolean }> {
  const placeOf = (at: Assignment): string => JSON.stringify([at.var, at.args]);
  const saved = new Map(initial.map((at) => [placeOf(at), at.value]));
  const { variables } = interpreter.machine;
  const channels = new Set(variables.filter(({ channel }) => channel).map(({ name }) => name));
  let closest: StepOutcome[] = [];
  let least = Infinity;
  let failed: Taken | undefined;
  for (const start of interpreter.starts()) {
    if (start.kind === "failed") failed ??= start;
    if (start.kind !== "step") continue;
    const now = assignmentsOf(interpreter, start.state);
    const places = new Set(now.map(placeOf));
    // A channel that is not listed is empty, whereas a variable that is not listed is new.
    const distance =
      now.filter((at) =>
        saved.has(placeOf(at)) ? !agrees(saved.get(placeOf(at)), at.value) : channels.has(at.var),
      ).length + initial.filter((at) => channels.has(at.var) && !places.has(placeOf(at))).length;
    if (distance < least) [closest, least] = [[], distance];
    if (distance === 0) yield { start, startDiffers: false };
    else if (distance === least) closest.push(start);
  }
  for (const start of closest) yield { start, startDiffers: true };
  if (failed) yield { start: failed, startDiffers: false };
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
