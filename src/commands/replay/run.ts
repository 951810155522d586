/** `mcheck replay`: runs saved traces on today's model, and tells whether they still violate their properties. */
import { type Model, type Property, WELL_DEFINED } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { analysisOf } from "../../check/deciders.js";
import { withRepresentatives } from "../../check/open-parts.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { kindOf } from "../../result/kinds.js";
import type { CheckOptions } from "../../result/options.js";
import { instancesFrom, shownParams } from "../../check/params.js";
import { problemOf } from "../../result/problems.js";
import { AttackerHistory } from "../../trace/explain/attacker.js";
import { failureOf } from "../../trace/explain/confirm.js";
import { statesOf, traceOf } from "../../trace/explain/trace.js";
import { TypeTable } from "../../result/type-table.js";
import { select } from "../../check/select.js";
import { followSavedTrace, type ReplayFinding } from "../../trace/saved/follow.js";
import type { SavedTrace } from "../../trace/saved/format.js";
import { judge } from "./judge.js";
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
 * Takes the machine and params from the overrides, or else from the trace, or else from the model. There is one
 * interpreter for each reading of the trace's params; see `instancesFrom`.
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
  return instances.map((instance) => withRepresentatives(new Interpreter(instance, machine)).interpreter);
}

/** An old trace may not say which of two params of one name it set. It passes only if it does under every reading. */
function worstOf(replays: readonly Replay[]): Replay {
  const outcomes: Replay["outcome"][] = ["violated", "reached", "completes", "departs"];
  return replays.toSorted((a, b) => outcomes.indexOf(a.outcome) - outcomes.indexOf(b.outcome))[0];
}

function replayOne(interpreter: Interpreter, saved: SavedTrace): Replay {
  const { machine, instance } = interpreter;
  const name = saved.property?.name;
  const own = machine.properties.find((property) => property.name === name);
  const isRelevant = ({ property }: ReplayFinding): boolean =>
    name === undefined ? property.verdict === "violated" : [name, WELL_DEFINED].includes(property.name);
  const findingsIn = (properties: readonly Property[], step: StepOutcome, old?: State): ReplayFinding[] =>
    properties.flatMap((property) => judge(interpreter, property, step, old) ?? []);
  const followed = followSavedTrace(interpreter, saved, (step, old) =>
    findingsIn(own ? [own] : machine.properties, step, old).find(isRelevant),
  );
  // Deleting or renaming a property must not pass for a fix.
  if (name !== undefined && name !== WELL_DEFINED && !own)
    refuse("unknown-property", `the trace is about '${name}', and ${machine.name} has no such property`);
  if (own && saved.property?.kind && (own.kind === "reachable") !== (saved.property.kind === "reachable"))
    cannotTell(own, `it was of the kind '${saved.property.kind}', and is of the kind '${kindOf(own)}'`);

  const { behaviour, startDiffers } = followed;
  const whole = own && !followed.finding ? judgeWhole(interpreter, own, saved, followed) : undefined;
  const finding = followed.finding ?? whole;
  const departure = finding ? undefined : followed.departure;
  const states = statesOf(behaviour);
  const arrivals = [followed.start, ...behaviour.steps].filter((step) => step.kind === "step");
  const others = finding
    ? []
    : arrivals.flatMap((step, i) => findingsIn(machine.properties, step, states[i - 1]));
  const types = new TypeTable();
  const taken = behaviour.steps.length;
  return {
    machine: machine.name,
    ...shownParams(instance, [machine]),
    property: saved.property,
    length: saved.steps.length,
    outcome: finding ? (finding.explanation ? "violated" : "reached") : departure ? "departs" : "completes",
    trace: {
      ...traceOf(interpreter, behaviour, types),
      ...whole?.timing,
    },
    found: finding && {
      ...finding.property,
      failure:
        finding.explanation &&
        failureOf(
          finding.explanation,
          finding.refinement,
          states,
          types,
          new AttackerHistory(interpreter, behaviour, types),
        ),
    },
    departure: departure && {
      step: taken + 1,
      rule: saved.steps[taken].rule,
      by: departure.by,
      ...failureOf(departure, undefined, states, types),
    },
    alsoViolated: [
      ...new Set(others.filter(({ explanation }) => explanation).map(({ property }) => property.name)),
    ],
    ...(name === undefined && {
      notJudged: machine.properties.filter((one) => analysisOf(one)).map((one) => one.name),
    }),
    startDiffers,
  };
}
