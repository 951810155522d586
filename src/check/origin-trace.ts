/** Makes the trace of a search from a scenario a whole run, which begins with the scenario's steps. */
import { equal } from "../asm/interpret/collections.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import type { StepOutcome } from "../asm/interpret/outcome.js";
import type { Origin } from "../reduction/reduction.js";
import {
  confirmFinding,
  type Extension,
  type SearchFinding,
  type StatePath,
} from "../trace/explain/confirm.js";

/** Like `confirmFinding`, for a path that begins in one of the origin's states, or goes on from `extension.from`. */
export function confirmFromOrigin(
  interpreter: Interpreter,
  origin: Origin,
  path: StatePath,
  finding: SearchFinding,
  extension: Extension = {},
): ReturnType<typeof confirmFinding> {
  const { from, onPrefix, onStep } = extension;
  const [start, ...scripted] = origin.pathTo(from ? origin.states[0] : path.states[0]);
  const { length } = scripted;
  const whole: StatePath = {
    states: [start.outcome.state, ...scripted.map(({ outcome }) => outcome.state), ...path.states.slice(1)],
    rules: [...scripted.map(({ label }) => interpreter.machine.rules[label]), ...path.rules],
    admits: (step, i) => i >= length || isSameStep(step, scripted[i].outcome),
    messages: scripted.map(({ outcome }) => outcome.received.map(({ message }) => message)),
  };
  const { trace, failure } = from
    ? confirmFinding(interpreter, path, finding, extension)
    : confirmFinding(interpreter, whole, finding, {
        onPrefix: onPrefix && ((prefix, i) => void (i >= length && onPrefix(prefix, i - length))),
        onStep: (i) => onStep?.(Math.max(0, i - length)),
      });
  return { trace: { ...trace, scenario: { name: origin.name, steps: length } }, ...(failure && { failure }) };
}

/** Two steps of one rule between the same states may still differ in what a scenario pins. */
function isSameStep(a: StepOutcome, b: StepOutcome): boolean {
  const [ours, theirs] = [a, b].map(({ args, choices, received }) => [
    ...args,
    ...choices.map(({ value }) => value),
    ...received.map(({ message }) => message),
  ]);
  return ours.length === theirs.length && ours.every((value, i) => equal(value, theirs[i]));
}
