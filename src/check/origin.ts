/** The origin of a search with `--from`: the states in which a scenario ends. */
import { Map as ValueMap } from "immutable";
import type { Caveat } from "../asm/core/codes.js";
import { protocolOf } from "../asm/core/lowered-protocol.js";
import type { Property, Rule } from "../asm/core/model.js";
import type { Scenario } from "../asm/core/scenario.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import { reject } from "../asm/semantics/instance.js";
import { Halt } from "../explorer/system.js";
import type { Origin } from "../reduction/reduction.js";
import { positionOf } from "../result/problems.js";
import type { ScenarioStart } from "../result/result.js";
import { disagree } from "../trace/explain/confirm.js";
import { oneLine } from "../trace/explain/evidence.js";
import type { ScenarioFailure } from "../trace/scenario/failure.js";
import { followScenario, type ScenarioEnd } from "../trace/scenario/follow.js";
import { outcomesOf } from "../trace/scenario/runs.js";
import { analysisOf } from "./deciders.js";
import type { ProgressListener } from "./progress.js";

export interface ScenarioOrigin extends Origin {
  readonly summary: ScenarioStart;
}

/** Throws a `ModelError` if the scenario fails, and otherwise as `followWithin` does. */
export function originOf(
  interpreter: Interpreter,
  scenario: Scenario,
  stop?: Int32Array,
  listener?: ProgressListener,
): ScenarioOrigin {
  const { name } = scenario;
  const end = followWithin(interpreter, scenario, stop, listener);
  if (end.kind === "failed") {
    const { message, span } = end.explanation;
    reject({
      code: "scenario-fails",
      message: `the scenario ${name} fails: ${failureNote(scenario, end)}`,
      span: end.span,
      note: { message, span },
      help: "'mcheck test' shows the run so far",
    });
  }
  const { steps, runs, breaks } = end;
  const byState = ValueMap(runs.map((run) => [run.last.state, run] as const));
  const labels = new Map<Rule | undefined, number>(interpreter.machine.rules.map((rule, i) => [rule, i]));
  return {
    name,
    states: runs.map(({ last }) => last.state),
    pathTo: (state) =>
      outcomesOf(byState.get(state) ?? disagree(`${name} does not end in the first state`)).map(
        (outcome) => ({
          outcome,
          label: labels.get(outcome.rule) ?? -1,
        }),
      ),
    summary: {
      scenario: name,
      steps,
      states: runs.length,
      ...(breaks.length > 0 && { warning: breakNote(breaks) }),
    },
  };
}

/** Follows a scenario, but throws a `Halt` once the word in `stop` asks for that. */
export function followWithin(
  interpreter: Interpreter,
  scenario: Scenario,
  stop?: Int32Array,
  listener?: ProgressListener,
): ScenarioEnd | ScenarioFailure {
  listener?.phase?.({ phase: "following", property: scenario.name });
  const followed = followScenario(interpreter, scenario, (steps, runs) => {
    if (stop && Atomics.load(stop, 0) !== 0) throw new Halt("asked", "the search was stopped");
    listener?.tick(steps, runs);
  });
  listener?.tick(0, 0);
  return followed;
}

/** The backward search starts from a claim, and cannot be told where its executions begin. */
export function refuseProtocol({ machine, span }: Scenario): void {
  if (protocolOf(machine) === undefined) return;
  const message = `a check of the protocol '${machine.name}' cannot go on from a scenario`;
  reject({
    code: "not-allowed-here",
    message,
    span,
    help: "extend the protocol with a machine, and write the scenario of that",
  });
}

/** Why a search from a scenario leaves a property undecided, if it does. `undefined` is `WellDefined`. */
export function whyNotFrom(property: Property | undefined): string | undefined {
  return (
    property &&
    analysisOf(property) &&
    "it is about whole runs, and a search from a scenario has only their ends"
  );
}

/** Limits a `never-judged` caveat to the states after the scenario, since only those were searched. */
export function caveatsAfter({ name }: Scenario, caveats: readonly Caveat[]): Caveat[] {
  return caveats.map((caveat) =>
    caveat.code === "never-judged"
      ? { ...caveat, message: `from the end of ${name} on, ${caveat.message}` }
      : caveat,
  );
}

export function failureNote({ heading }: Scenario, { span, complaint }: ScenarioFailure): string {
  if (span === heading) return `it ${complaint}`;
  const { file, line } = positionOf(span);
  return `'${oneLine(span)}' at line ${line}${span.source === heading.source ? "" : ` of ${file}`} ${complaint}`;
}

export function breakNote(breaks: ScenarioEnd["breaks"]): string {
  const notes = breaks.map(({ property, behaviour: { steps } }) =>
    steps.length === 0 ? `${property.name} at the start` : `${property.name} at step ${steps.length}`,
  );
  return `a run that fits breaks ${notes.join(", ")}; if that is meant, write 'violates ${breaks[0].property.name}' there`;
}
