/** Where a search starts that goes on from a scenario. */
import type { Scenario } from "../asm/core/scenario.js";
import { ModelError } from "../asm/core/source.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import { Halt } from "../explorer/system.js";
import { positionOf } from "../result/problems.js";
import type { Stop } from "../result/result.js";
import { oneLine } from "../trace/explain/evidence.js";
import { followScenario, type ScenarioEnd, type ScenarioFailure } from "../trace/scenario/follow.js";
import type { ProgressListener } from "./progress.js";
import { stopOf } from "./stops.js";

/** Follows a scenario until it ends, meets a limit, or is asked to stop by the word in `stop`. */
export function followWithin(
  interpreter: Interpreter,
  scenario: Scenario,
  stop: Int32Array,
  listener?: ProgressListener,
): ScenarioEnd | ScenarioFailure | Stop {
  listener?.phase?.({ phase: "following", property: scenario.name });
  try {
    return followScenario(interpreter, scenario, (steps, runs) => {
      if (stop[0] !== 0) throw new Halt("asked", "the search was stopped");
      listener?.tick(steps, runs);
    });
  } catch (thrown) {
    if (thrown instanceof ModelError) throw thrown;
    return stopOf(thrown, stop);
  }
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
