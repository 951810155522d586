/** The text of the lines of a scenario that describe one step, or tell one state from another. */
import type { Channel } from "../../asm/core/model.js";
import type { ScenarioLine } from "../../asm/core/scenario.js";
import { ModelError } from "../../asm/core/source.js";
import type { GroundType } from "../../asm/core/types.js";
import type { State, Value } from "../../asm/core/value.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { knownValues } from "../../asm/interpret/knowledge.js";
import { valueIn, type StateLocation } from "../../asm/interpret/layout.js";
import { show, showCall } from "../../asm/interpret/show.js";
import { itemsOf } from "../../asm/semantics/domain.js";
import type { TakenStep } from "../../trace/explain/trace.js";
import { type StepValue, stepValues } from "../../trace/step-values.js";

export interface WrittenLine {
  readonly text: string;
  readonly line: ScenarioLine;
}

/** Undefined if the text has no meaning, as when a member of the machine hides the name of a value. */
export function parsedLine({ machine }: Interpreter, text: string): WrittenLine | undefined {
  try {
    const line = machine.scenarioLine?.(text);
    return line && { text, line };
  } catch (thrown) {
    if (thrown instanceof ModelError) return undefined;
    throw thrown;
  }
}

/** What is shown as `na#1` is written `na(1)`. No name has a `#`. */
export function literal(value: Value, type: GroundType): string {
  return show(value, type, Infinity).replace(/#(\d+)/g, "($1)");
}

/** The step with those of its arguments and choices that can be written; then, if it has any, with its messages too. */
export function stepLines(interpreter: Interpreter, step: TakenStep): WrittenLine[] {
  const { instance } = interpreter;
  const { rule, kind, received, sent, lost } = step;
  const pin = ({ name, value, groundType }: StepValue): string =>
    `${name.replace(/#\d+$/, "")} = ${literal(value, groundType)}`;
  const lineWith = (args: readonly string[], choices: readonly string[]): WrittenLine | undefined => {
    const call = showCall(rule?.name ?? "", args) + (choices.length > 0 ? ` with ${choices.join(", ")}` : "");
    return parsedLine(interpreter, kind === "failed" ? `fails ${call}` : call);
  };
  const values = stepValues(instance, step);
  const args = values.args.map(pin).filter((one) => lineWith([one], []));
  const choices = values.choices.map(pin).filter((one) => lineWith([], [one]));
  const messages = (rule?.disturbs ? [...sent, ...lost].slice(0, 1) : received).map(
    ({ location, message }) => {
      const groundType = instance.groundType((location.variable.channel as Channel).message);
      return pin({ name: "message", value: message, groundType });
    },
  );
  const pins = messages.length > 0 ? [choices, [...choices, ...messages]] : [choices];
  const lines = pins.flatMap((some) => lineWith(args, some) ?? []);
  // Without its message, a line would have to try all that the attacker can deliver.
  return received.some(({ location }) => location.variable.channel?.kind === "hostile")
    ? lines.slice(-1)
    : lines;
}

/** Conditions that should be true in `state` and false in `other`. The plainest come first. */
export function* differences(interpreter: Interpreter, state: State, other: State): Iterable<string> {
  for (const location of interpreter.layout.locations) {
    const [value, otherValue] = [valueIn(state, location), valueIn(other, location)];
    if (equal(value, otherValue)) continue;
    if (location.variable === interpreter.machine.attacker)
      yield* knowledge(value, otherValue, location.groundType);
    else if (!location.variable.hidden) yield* contents(interpreter, location, value, otherValue);
  }
}

function* knowledge(known: Value, otherValue: Value, type: GroundType): Iterable<string> {
  const [ours, theirs] = [known, otherValue].map((terms) =>
    knownValues(terms, type).map(({ value, groundType }) => `derivable(${literal(value, groundType)})`),
  );
  yield* ours.filter((condition) => !theirs.includes(condition));
  yield* theirs.filter((condition) => !ours.includes(condition)).map((condition) => `not ${condition}`);
}

function* contents(
  { instance }: Interpreter,
  { variable, args, groundType }: StateLocation,
  value: Value,
  otherValue: Value,
): Iterable<string> {
  const place = showCall(
    variable.name,
    args.map((arg, i) => literal(arg, instance.groundType(variable.params[i].type))),
  );
  yield `${place} == ${literal(value, groundType)}`;
  yield `${place} != ${literal(otherValue, groundType)}`;
  if ("element" in groundType) yield `size(${place}) == ${itemsOf(value).size}`;
}
