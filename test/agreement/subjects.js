// The models on which `mutate` and `diff` are held to agree with `check`, and a plain account of their steps.
import { readFileSync } from "node:fs";
import { ModelError } from "../../dist/asm/core/source.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { knownValues } from "../../dist/asm/interpret/knowledge.js";
import { show } from "../../dist/asm/interpret/show.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { runCheck } from "../../dist/check/run.js";
import { randomModel } from "../random/generate.js";
import { Dice } from "../random/generator/dice.js";

const RANDOM_DEPTH = 2;

/** Beyond this many outcomes, the interpreter is too slow to list a machine's steps. */
const MAX_OUTCOMES = 300;

/** A subject is a text, the one machine of it that is looked at, and a depth. */
function randomSubject(seed) {
  const { text } = randomModel(seed);
  const called = withCallers(text);
  const chosen = unlessRefused(() => modelFromText(called)) ? called : text;
  return { label: `seed ${seed}`, text: chosen, machine: "M", depth: RANDOM_DEPTH };
}

function bundledSubject([name, machine, depth]) {
  const text = readFileSync(new URL(`../../models/${name}.mcheck`, import.meta.url), "utf8");
  return { label: name, text, machine, depth };
}

/**
 * Gives each rule without parameters a caller that never fires, so that the rule is lowered a second time. The
 * callers stand before the first property, and so after the rules.
 */
function withCallers(text) {
  const names = new Set(Array.from(text.matchAll(/^ *rule (\w+)(?:\(\))?[ :]/gm), ([, name]) => name));
  const callers = [...names].map((name) => `rule call_${name} { require false; ${name}() }\n`);
  return text.replace(/^(?= *(invariant|reachable|step) )/m, callers.join(""));
}

/** Nothing, if the model is refused. An edit may well make a text that is no model. */
export function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

/** Checks the named properties, or else all of them. */
export function checked(model, { machine, depth }, engine, property = undefined) {
  const { properties } = model.machines.find(({ name }) => name === machine);
  const names = property ?? [...properties.map(({ name }) => name), "WellDefined"];
  return runCheck(model, { only: [machine], depth, property: names, keepGoing: true }, engine).checks[0];
}

/**
 * The start states and the steps within the depth, as sorted lines of text, and the results and exceptions among
 * them. `complete` is false if the depth left a state unexpanded. Nothing, if there are too many.
 */
export function stepsOf(model, { machine: machineName, depth }) {
  const machine = model.machines.find(({ name }) => name === machineName);
  const instance = instantiate(model, new Map());
  const interpreter = new Interpreter(instance, machine);
  const { locations } = interpreter.layout;
  const stored = locations.filter(
    ({ variable }) => !variable.transient && variable.channel?.kind !== "hostile",
  );
  // An edit may remove a hidden variable that nothing then needs, so only those that are not as at first are shown.
  const initial = interpreter.initial();
  const valueAt = (state, { variable, index, groundType }) =>
    variable === machine.attacker
      ? knownValues(state.get(index), groundType)
          .map((known) => show(known.value, known.groundType))
          .sort()
          .join()
      : show(state.get(index), groundType);
  const textOf = (state) =>
    stored
      .filter(
        (at) =>
          !(at.variable.hidden || at.variable.stepwise || at.variable === machine.attacker) ||
          valueAt(state, at) !== valueAt(initial, at),
      )
      .map(
        (at) =>
          `${at.variable.name}(${at.args.map((arg, i) => show(arg, at.argTypes[i]))})=${valueAt(state, at)}`,
      )
      .sort()
      .join(" ");
  const exitOf = ({ rule, args, ending }) =>
    ["result", "thrown"].flatMap((exit) => {
      const at = rule?.[exit] && interpreter.layout.locate(rule[exit], []);
      if (!at || ending.get(at.index).fields.length === 0) return [];
      const shown = args.map((arg, i) => show(arg, instance.groundType(rule.params[i].type)));
      return `${rule.name}(${shown}) ${exit} ${show(ending.get(at.index), at.groundType)}`;
    });

  const [lines, exits, seen] = [new Set(), new Set(), new Set()];
  let count = 0;
  let level = [undefined];
  for (let steps = 0; steps <= depth && level.length > 0; steps++) {
    const next = [];
    for (const state of level) {
      const from = state ? textOf(state) : "start";
      for (const outcome of state ? interpreter.steps(state) : interpreter.starts()) {
        if (++count > MAX_OUTCOMES) return undefined;
        if (outcome.kind === "failed") lines.add(`${from} fails`);
        if (outcome.kind !== "step") continue;
        const [to, exit] = [textOf(outcome.state), exitOf(outcome)];
        lines.add(`${from} -${state ? outcome.rule.name : ""} ${exit}-> ${to}`);
        for (const one of exit) exits.add(one);
        if (seen.size < seen.add(to).size) next.push(outcome.state);
      }
    }
    level = next;
  }
  return {
    lines: [...lines].sort().join("\n"),
    exits: [...exits].sort().join("\n"),
    complete: level.length === 0,
  };
}

/** The subjects of a batch, each with the dice for its choices. */
export function subjectsOf({ bundled, seeds }) {
  return [
    ...bundled.map((entry) => [bundledSubject(entry), new Dice(seeds[0])]),
    ...seeds.map((seed) => [randomSubject(seed), new Dice(seed)]),
  ];
}
