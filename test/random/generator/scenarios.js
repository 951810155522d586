// Scenarios made from the random runs of a machine, with the runs that fit them found by brute force.
import { Map as ValueMap } from "immutable";
import { equal } from "../../../dist/asm/interpret/collections.js";
import { show } from "../../../dist/asm/interpret/show.js";
import { stepValues } from "../../../dist/trace/step-values.js";

const MAX_OUTCOMES = 1_500;

export class TooLarge extends Error {}

/** The values of a step that a line can pin: its arguments, and the first choice under each name. */
function pinnable(instance, outcome) {
  const { args, choices } = stepValues(instance, outcome);
  return [
    ...args.map((arg, position) => ({ ...arg, part: "args", position })),
    ...choices.filter(({ name }) => !name.includes("#")).map((choice) => ({ ...choice, part: "choices" })),
  ].filter(({ name }) => name !== "");
}

function lineOf(name, pins, dice) {
  const text = ({ value, groundType }) => show(value, groundType, Infinity);
  const [args, choices] = ["args", "choices"].map((part) => pins.filter((pin) => pin.part === part));
  const isPositional = args.every(({ position }, i) => position === i) && dice.chance(0.5);
  const list = (some, isBare) =>
    some.map((pin) => (isBare ? text(pin) : `${pin.name} = ${text(pin)}`)).join(", ");
  return `${name}${args.length > 0 ? `(${list(args, isPositional)})` : ""}${choices.length > 0 ? ` with ${list(choices)}` : ""}`;
}

/** The outcomes of the rules of this name, from each state, that have the pinned values. */
export function fitting(interpreter, states, name, pins = []) {
  const { instance, machine } = interpreter;
  const found = [];
  let count = 0;
  for (const state of states)
    for (const rule of machine.rules.filter((one) => one.name === name))
      for (const outcome of interpreter.steps(state, rule)) {
        if (++count > MAX_OUTCOMES) throw new TooLarge();
        const values = stepValues(instance, outcome);
        const fits = (pin) => {
          const own = values[pin.part].find((value) => value.name === pin.name);
          return own ? equal(own.value, pin.value) : outcome.kind === "failed";
        };
        if (pins.every(fits)) found.push(outcome);
      }
  return found;
}

function distinctSteps(outcomes) {
  const steps = outcomes.filter(({ kind }) => kind === "step");
  return [...ValueMap(steps.map((step) => [step.state, step])).values()];
}

/**
 * The lines of a random run, each with some of its values pinned, and a step into each state in which they end. It
 * stops before a line that a failing step fits, which is then `failing`. Undefined if the machine does not start well.
 */
export function randomScenario(interpreter, dice, isWritable) {
  const starts = [];
  for (const start of interpreter.starts()) if (starts.push(start) > MAX_OUTCOMES) throw new TooLarge();
  let ends = distinctSteps(starts);
  if (ends.length === 0 || starts.some(({ kind }) => kind === "failed")) return undefined;
  const lines = [];
  let { state } = dice.pick(ends);
  for (let left = dice.between(1, 5); left > 0; left--) {
    const names = [...new Set(interpreter.machine.rules.map(({ name }) => name))];
    const options = names
      .map((name) => distinctSteps(fitting(interpreter, [state], name)))
      .filter((steps) => steps.length > 0);
    if (options.length === 0) break;
    const step = dice.pick(dice.pick(options));
    const { name } = step.rule;
    const pins = pinnable(interpreter.instance, step).filter(
      (pin) => dice.chance(0.7) && isWritable(lineOf(name, [pin], dice)),
    );
    const line = lineOf(name, pins, dice);
    const outcomes = fitting(
      interpreter,
      ends.map((end) => end.state),
      name,
      pins,
    );
    if (outcomes.some(({ kind }) => kind === "failed")) return { lines, ends, failing: line };
    lines.push(line);
    ends = distinctSteps(outcomes);
    state = step.state;
  }
  return { lines, ends };
}
