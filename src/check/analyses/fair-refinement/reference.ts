/** Decides on the interpreter whether some fair run of the abstract machine matches one lasso. */
import { List, Map as ValueMap } from "immutable";
import type { Refinement } from "../../../asm/core/model.js";
import { components } from "../../../asm/core/scc.js";
import type { State } from "../../../asm/core/value.js";
import { Interpreter } from "../../../asm/interpret/interpreter.js";
import type { StepOutcome } from "../../../asm/interpret/outcome.js";
import type { ReferenceSimulation, UnfairMatch } from "../../../refinement/simulation/reference.js";
import { withoutClauseErrors } from "../../clause-errors.js";
import { ActionReference } from "../temporal/actions.js";
import { type FairActionGroup, groundFairness } from "../temporal/ground.js";
import { enabledIn, type Lasso } from "../temporal/reference.js";

/** `none` means that the simulation itself fails on the lasso, and `cut` that a match may lie beyond a bound. */
export type Match = "fair" | "none" | "cut" | UnfairMatch;

/** The abstract machine is in `state`, and has taken `taken` steps to match the concrete step from `position`. */
interface Point {
  readonly position: number;
  readonly taken: number;
  readonly state: State;
  readonly edges: Edge[];
}

/** `step` is absent where the concrete run moves on, and `still` where the abstract run stands still as it may. */
interface Edge {
  readonly to: Point;
  readonly step?: StepOutcome | "still";
}

/** The abstract machine, with the runs that its own temporal properties are about. */
export function abstractRunner({ instance }: Interpreter, { abstract }: Refinement): Interpreter {
  return withoutClauseErrors(new Interpreter(instance, abstract));
}

/**
 * How many abstract steps may match a concrete one, where to stand still counts as a step on both sides. Within a
 * diagram, the abstract machine keeps its state. To stand still is no diagram: if several steps could match it, a run
 * that does nothing would match every short abstract loop.
 */
export function stepsToMatch(
  { abstractSteps: { least, most } }: Refinement,
  standsStill: boolean,
  endsRelated: boolean,
): Refinement["abstractSteps"] {
  if (standsStill) return { least: 0, most: 1 };
  return endsRelated ? { least, most: Math.max(1, most) } : { least: 0, most: 0 };
}

/** Whether the abstract runs that match a run through these states all pass through the same states. */
export function isDetermined(simulation: ReferenceSimulation, states: readonly State[]): boolean {
  const { most } = simulation.refinement.abstractSteps;
  return most <= 1 && states.every((state) => simulation.statesFor(state).length <= 1);
}

/** Throws an `EvalError` if an argument of the abstract machine's fairness has one. */
export function matchOf(
  concrete: Interpreter,
  simulation: ReferenceSimulation,
  lasso: Pick<Lasso, "states" | "loop">,
  poll: () => void,
): Match {
  const abstract = abstractRunner(concrete, simulation.refinement);
  const { points, isCut } = matchingRuns(concrete, simulation, abstract, lasso, poll);
  const actions = new ActionReference(abstract);
  const groups = groundFairness(abstract);
  const starved = new Set<FairActionGroup>();
  let standsStill = false;

  // Emerson and Lei's method: a component is fair, or it is searched again without the points that make it unfair.
  for (const pending = [points]; pending.length > 0;) {
    const among = new Set(pending.pop());
    const within = ({ edges }: Point, set: Set<Point>): Edge[] => edges.filter(({ to }) => set.has(to));
    for (const { members, cyclic } of components(among, (point) =>
      within(point, among).map(({ to }) => to),
    )) {
      if (!cyclic) continue;
      const inside = new Set(members);
      const steps = members.flatMap((from) =>
        within(from, inside).flatMap(({ step }) => (step ? { from: from.state, step } : [])),
      );
      const isEnabled = (group: FairActionGroup, { state }: Point): boolean => (
        poll(),
        group.actions.some((action) => actions.isEnabled(action, state))
      );
      const isTaken = (group: FairActionGroup): boolean =>
        steps.some(
          ({ from, step }) =>
            step !== "still" && group.actions.some((action) => actions.takes(action, from, step)),
        );
      const unfair = groups.find(
        (group) =>
          !isTaken(group) &&
          members[group.strength === "weak" ? "every" : "some"]((point) => isEnabled(group, point)),
      );
      if (!unfair && steps.length > 0) return "fair";
      if (unfair) starved.add(unfair);
      else standsStill = true;
      if (unfair?.strength === "strong") pending.push(members.filter((point) => !isEnabled(unfair, point)));
    }
  }
  if (starved.size === 0 && !standsStill) return "none";
  if (isCut && !isDetermined(simulation, lasso.states)) return "cut";
  return {
    obligation: "fairness",
    starved: groups
      .filter((group) => starved.has(group))
      .map(({ member, strength, actions, bound }) => ({
        member,
        strength,
        rules: actions.map(({ rule }) => rule.name),
        bound,
      })),
    standsStill,
  };
}

/** The graph whose infinite paths are the abstract runs that match the lasso, and whether a bound has cut one. */
function matchingRuns(
  concrete: Interpreter,
  simulation: ReferenceSimulation,
  abstract: Interpreter,
  { states, loop }: Pick<Lasso, "states" | "loop">,
  poll: () => void,
): { points: Point[]; isCut: boolean } {
  const positions = Math.max(states.length - 1, loop + 1);
  const points: Point[] = [];
  const known = ValueMap<List<number | State>, Point>().asMutable();
  const pointAt = (position: number, taken: number, state: State): Point => {
    const key = List<number | State>([position, taken, state]);
    if (!known.has(key)) known.set(key, points[points.push({ position, taken, state, edges: [] }) - 1]);
    return known.get(key) as Point;
  };
  let isCut = false;
  for (const state of simulation.statesFor(states[0]))
    if (simulation.isAbstractStart(state)) pointAt(0, 0, state);
  for (const { position, taken, state, edges } of points) {
    poll();
    const next = position + 1 < positions ? position + 1 : loop;
    const ends = simulation.statesFor(states[next]);
    const standsStill = concrete.machine.stuttering
      ? states[position].equals(states[next])
      : position === states.length - 1;
    const { least, most } = stepsToMatch(simulation.refinement, standsStill, ends.length > 0);
    if (taken >= least && (ends.length === 0 || ends.some((end) => end.equals(state))))
      edges.push({ to: pointAt(next, 0, state) });
    if (taken === most) continue;
    for (const step of abstract.steps(state)) {
      isCut ||= step.kind === "cut" && step.by === "bound";
      if (step.kind === "step" && (ends.length > 0 || step.state.equals(state)))
        edges.push({ to: pointAt(position, taken + 1, step.state), step });
    }
    if (abstract.machine.stuttering || !abstract.evaluate(enabledIn(abstract), state))
      edges.push({ to: pointAt(position, taken + 1, state), step: "still" });
  }
  return { points, isCut };
}
