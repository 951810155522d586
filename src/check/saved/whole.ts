/** Judges a replayed run as a whole, for the properties that no single state or step breaks. */
import type { Inclusion } from "../../asm/core/inclusion.js";
import type { Property } from "../../asm/core/model.js";
import type { Temporal } from "../../asm/core/temporal.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { alternativesAfter, Side } from "../../refinement/inclusion-reference.js";
import { isRefutedByOneRun } from "../../temporal/witness.js";
import { groundFormula } from "../analyses/temporal/ground.js";
import { brokenOn, isCtl, isFairLasso } from "../analyses/temporal/judge.js";
import type { Blame } from "../replay/blame.js";
import { type Behaviour, statesOf } from "../replay/trace.js";
import type { Followed } from "./follow.js";
import type { SavedTrace } from "./format.js";
import { type Hit, isJudged, violationOf } from "./judge.js";
import { refuse } from "./read.js";

const NOT_ON_ONE_RUN = "mcheck does not judge this kind of property on one run";

/** Finds nothing for a property that `judge` covers. Throws a `ModelError` where the run cannot tell. */
export function judgeWhole(
  interpreter: Interpreter,
  property: Property,
  { loop }: SavedTrace,
  { behaviour, obstacle, isOnlyWay }: Followed,
): Hit | undefined {
  if (isJudged(property) && loop === undefined) return undefined;
  const blame = attempt(() => {
    if (property.kind === "inclusion") return unmatched(interpreter, property, behaviour);
    if (property.kind !== "temporal") return cannotTell(property, NOT_ON_ONE_RUN);
    return broken(interpreter, property, behaviour, loop, obstacle !== undefined);
  });
  if (blame instanceof EvalError) return cannotTell(property, `it meets an error: ${blame.message}`);
  if (blame) return { property: violationOf(property), blame };
  return isOnlyWay ? undefined : cannotTell(property, "the model now has several runs like the saved one");
}

export function cannotTell({ name }: Pick<Property, "name">, why: string): never {
  const help = `decide it anew with 'mcheck check --property ${name}'`;
  return refuse("not-replayable", `a replay cannot tell whether '${name}' is still violated: ${why}`, help);
}

function broken(
  interpreter: Interpreter,
  property: Temporal,
  run: Behaviour,
  loop: number | undefined,
  departs: boolean,
): Blame | undefined {
  const { instances } = groundFormula(interpreter, property.formula);
  const { bounds, constraints = [] } = interpreter.machine;
  const isBranching = isCtl(property, instances);
  if (!isBranching && loop === undefined) cannotTell(property, NOT_ON_ONE_RUN);
  const states = statesOf(run);
  let instance;
  if (!departs) {
    // A later round might close it, as when the model has gained a counter.
    if (loop !== undefined && !states[loop].equals(states[run.steps.length]))
      cannotTell(property, "its loop no longer closes");
    const isFair = loop === undefined || isFairLasso(interpreter, { states, steps: run.steps, loop });
    instance = isFair ? brokenOn(interpreter, property, { states, steps: run.steps, loop }) : undefined;
  }
  if (instance && loop === undefined && bounds.length + constraints.length > 0)
    cannotTell(property, "the run might not go on fairly");
  if (!instance && isBranching && !instances.every(({ formula }) => isRefutedByOneRun(formula)))
    cannotTell(property, NOT_ON_ONE_RUN);
  return (
    instance && {
      message: "this run breaks the formula",
      span: instance.span,
      facts: instance.bound.map(({ local, value }) => ({
        text: local.name,
        value,
        sort: interpreter.world.sort(local.type),
      })),
    }
  );
}

function unmatched(interpreter: Interpreter, property: Inclusion, run: Behaviour): Blame | undefined {
  const { abstract, observation, abstractObservation } = property;
  const concrete = new Side(interpreter, observation);
  const side = new Side(new Interpreter(interpreter.world, abstract), abstractObservation);
  const shown = statesOf(run).map((state) => concrete.shown(state));
  if (alternativesAfter(side, shown, () => {}) !== undefined) return undefined;
  return {
    message: `${abstract.name} cannot show this run's observations`,
    span: observation.span,
    facts: [],
  };
}
