import { Set as ValueSet } from "immutable";
import { modelFromText } from "../../helpers/models.js";
import { Interpreter } from "../../../dist/asm/interpret/interpreter.js";
import { showLocation } from "../../../dist/asm/interpret/layout.js";
import { show } from "../../../dist/asm/interpret/show.js";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";

export function instanceOf(text, settings = {}) {
  return instantiate(modelFromText(text), new Map(Object.entries(settings)));
}

/** An interpreter for the machine `M` with these members, after some top-level declarations. */
export function machineOf(members, declarations = "") {
  const instance = instanceOf(`${declarations}\nmachine M {\n${members}\n}`);
  const machine = instance.model.machines.find(({ name }) => name === "M");
  return new Interpreter(instance, machine);
}

/** An outcome in a line: what a step changes, or why it is none. */
export function summary(interpreter, before, outcome) {
  if (outcome.kind === "failed") return `failed: ${outcome.error.message}`;
  if (outcome.kind === "cut") return `cut: ${outcome.by} ${outcome.name}`;
  return interpreter.layout.locations
    .map((location) => [
      location,
      ...[before, outcome.state].map((state) => show(state.get(location.index), location.groundType)),
    ])
    .filter(([, from, to]) => from !== to)
    .map(([location, , to]) => `${showLocation(location)}=${to}`)
    .join(" ");
}

/** The outcomes from the initial state, after the first step of each rule in `prefix`; `r` is the rule tried. */
export function outcomesOf(members, declarations, prefix = []) {
  const interpreter = machineOf(members, declarations);
  const ruleOf = (name) => interpreter.machine.rules.find((rule) => rule.name === name);
  let state = interpreter.initial();
  for (const name of prefix) [{ state }] = interpreter.steps(state, ruleOf(name));
  return Array.from(interpreter.steps(state, ruleOf("r")), (outcome) => summary(interpreter, state, outcome));
}

/** Breadth-first search: a shortest path to each state, level by level. */
export function* pathsOf(interpreter) {
  const seen = ValueSet().asMutable();
  const queue = [];
  const visit = (outcomes, { states, rules }) => {
    for (const { kind, state, rule } of outcomes) {
      if (kind !== "step" || seen.has(state)) continue;
      seen.add(state);
      queue.push({ states: [...states, state], rules: states.length === 0 ? [] : [...rules, rule] });
    }
  };
  visit(interpreter.starts(), { states: [], rules: [] });
  for (const path of queue) {
    yield path;
    visit(interpreter.steps(path.states.at(-1)), path);
  }
}
