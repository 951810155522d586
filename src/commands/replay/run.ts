import { type Model, type Property, WELL_DEFINED } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { kindOf } from "../../result/kinds.js";
import type { CheckOptions } from "../../result/options.js";
import { paramsOf, instancesFrom } from "../../check/params.js";
import { problemOf } from "../../result/problems.js";
import { Attack } from "../../trace/explain/attack.js";
import { failureOf } from "../../trace/explain/replay.js";
import { statesOf, traceOf } from "../../trace/explain/trace.js";
import { TypeTable } from "../../result/type-table.js";
import { select } from "../../check/select.js";
import { follow } from "../../trace/saved/follow.js";
import type { SavedTrace } from "../../trace/saved/format.js";
import { type ReplayHit, isJudged, judge } from "./judge.js";
import type { Replay, ReplayResult } from "./result.js";
import { refuse } from "../../trace/saved/read.js";
import { cannotTell, judgeWhole } from "./whole-runs.js";

export type Overrides = Pick<CheckOptions, "set" | "only">;

/** Throws a `ModelError` if a trace does not belong to the model. */
export function replayTraces(
  model: Model,
  traces: readonly SavedTrace[],
  overrides: Overrides = {},
): ReplayResult {
  const replays = traces.map((saved) =>
    worstOf(interpretersFor(model, overrides, saved).map((interpreter) => replayOne(interpreter, saved))),
  );
  const verdict = replays.some(({ outcome }) => outcome === "violated") ? "violated" : "holds";
  const untraced = traces.flatMap((saved) => saved.untraced ?? []).at(0);
  if (verdict === "holds" && untraced !== undefined)
    cannotTell({ name: untraced }, "the result has no trace of it");
  return { version: 1, verdict, replays, warnings: model.warnings.map(problemOf) };
}

/**
 * The machine and params of the overrides, or else of the trace, or else the model's own. There is one interpreter for
 * each reading of the trace's params; see `instancesFrom`.
 */
export function interpretersFor(
  model: Model,
  { set, only = [] }: Overrides,
  saved?: SavedTrace,
): Interpreter[] {
  if (only.length > 1) refuse("usage", "this command takes one --only");
  const names = model.machines.map(({ name }) => name);
  if (saved && only.length === 0 && !names.includes(saved.machine)) {
    const help = `to run it on a related machine, name that with --only: ${names.join(", ")}`;
    refuse("other-model", `the trace is for another model: this one has no machine '${saved.machine}'`, help);
  }
  const [{ machine }] = select(model, {
    only: saved && only.length === 0 ? [saved.machine] : only,
    property: [WELL_DEFINED],
  });
  const instances = instancesFrom(model, saved ?? { params: {} }, [machine], set);
  return instances.map((instance) => new Interpreter(instance, machine));
}

/** Where the params are in doubt, the trace passes only if it does under every reading of them. */
function worstOf(replays: readonly Replay[]): Replay {
  const outcomes: Replay["outcome"][] = ["violated", "reached", "completes", "departs"];
  return replays.toSorted((a, b) => outcomes.indexOf(a.outcome) - outcomes.indexOf(b.outcome))[0];
}

function replayOne(interpreter: Interpreter, saved: SavedTrace): Replay {
  const { machine, instance } = interpreter;
  const name = saved.property?.name;
  const own = machine.properties.find((property) => property.name === name);
  const counts = ({ property }: ReplayHit): boolean =>
    name === undefined ? property.verdict === "violated" : [name, WELL_DEFINED].includes(property.name);
  const hitsIn = (properties: readonly Property[], step: StepOutcome, old?: State): ReplayHit[] =>
    properties.flatMap((property) => judge(interpreter, property, step, old) ?? []);
  const followed = follow(interpreter, saved, (step, old) =>
    hitsIn(own ? [own] : machine.properties, step, old).find(counts),
  );
  // Deleting or renaming a property must not pass for a fix.
  if (name !== undefined && name !== WELL_DEFINED && !own)
    refuse("unknown-property", `the trace is about '${name}', and ${machine.name} has no such property`);
  if (own && saved.property?.kind && (own.kind === "reachable") !== (saved.property.kind === "reachable"))
    cannotTell(own, `it was of the kind '${saved.property.kind}', and is of the kind '${kindOf(own)}'`);

  const { behaviour, startDiffers } = followed;
  const whole = own && !followed.hit ? judgeWhole(interpreter, own, saved, followed) : undefined;
  const hit = followed.hit ?? whole;
  const obstacle = hit ? undefined : followed.obstacle;
  const states = statesOf(behaviour);
  const arrivals = [followed.start, ...behaviour.steps].filter((step) => step.kind === "step");
  const others = hit ? [] : arrivals.flatMap((step, i) => hitsIn(machine.properties, step, states[i - 1]));
  const types = new TypeTable();
  const taken = behaviour.steps.length;
  return {
    machine: machine.name,
    params: paramsOf(instance, [machine]),
    property: saved.property,
    length: saved.steps.length,
    outcome: hit ? (hit.blame ? "violated" : "reached") : obstacle ? "departs" : "completes",
    trace: {
      ...traceOf(interpreter, behaviour, types),
      ...(whole?.loop !== undefined && { loop: whole.loop }),
    },
    found: hit && {
      ...hit.property,
      failure:
        hit.blame &&
        failureOf(hit.blame, hit.refinement, states, types, new Attack(interpreter, behaviour, types)),
    },
    departure: obstacle && {
      step: taken + 1,
      rule: saved.steps[taken].rule,
      by: obstacle.by,
      ...failureOf(obstacle, undefined, states, types),
    },
    alsoViolated: [...new Set(others.filter(({ blame }) => blame).map(({ property }) => property.name))],
    ...(name === undefined && {
      notJudged: machine.properties.filter((one) => !isJudged(one)).map((one) => one.name),
    }),
    startDiffers,
  };
}
