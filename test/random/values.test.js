// On random models: values survive `--set`, a setting means what an edited default means, `eval` agrees with the
// search on the start states, and a count under a reduction is that of a check.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { valueIn } from "../../dist/asm/interpret/layout.js";
import { show } from "../../dist/asm/interpret/show.js";
import { compareValues } from "../../dist/asm/core/value.js";
import { readValue } from "../../dist/asm/semantics/written-value.js";
import { runCheck } from "../../dist/check/run.js";
import { runEval } from "../../dist/commands/eval/run.js";
import { folderWith } from "../helpers/cli.js";
import { engineHere, testHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { seedsOr } from "../helpers/seeds.js";
import { orRefusal } from "../metamorphic/outcome.js";
import { extendedModel } from "./generate.js";

const DEFAULT_SEEDS = 40;
const DEPTH = 2;
const OPTIONS = { depth: DEPTH, keepGoing: true };
const engine = engineHere();
const cases = seedsOr(DEFAULT_SEEDS).map((seed) => ({ seed, text: extendedModel(seed).text }));

function firstOf(items, count) {
  const first = [];
  for (const item of items) if (first.push(item) === count) break;
  return first;
}

test("each value of a state is read back from its text", () => {
  let compound = 0;
  for (const { seed, text } of cases) {
    const model = modelFromText(text);
    const interpreter = new Interpreter(instantiate(model, new Map()), model.checked[0]);
    const reached = (outcomes) => firstOf(outcomes, 8).flatMap(({ state }) => (state ? [state] : []));
    const states = orRefusal(() =>
      reached(interpreter.starts()).flatMap((one) => [one, ...reached(interpreter.steps(one))]),
    );
    for (const state of states.refusal ? [] : states) {
      for (const location of interpreter.layout.locations.filter(
        ({ variable }) =>
          !variable.hidden &&
          !variable.channel &&
          !variable.stepwise &&
          variable !== interpreter.machine.attacker,
      )) {
        const [value, type] = [valueIn(state, location), location.groundType];
        const written = show(value, type, Infinity);
        const read = orRefusal(() => readValue({ name: "value", text: written }, type));
        expect(read.refusal?.[0].message ?? compareValues(read, value), `seed ${seed}: ${written}`).toBe(0);
        compound += Number(typeof value === "object");
      }
    }
  }
  expect(compound).toBeGreaterThan(cases.length);
});

test("setting a set is the same as changing its default", () => {
  const summary = ({ checks }) =>
    checks.map(({ levels, properties }) => [
      levels,
      properties.map(({ verdict, trace }) => [verdict, trace?.steps.length]),
    ]);
  let compared = 0;
  for (const { seed, text } of cases) {
    const [declaration, name] = /^param (\w+) = \{1, \d\}$/m.exec(text) ?? [];
    if (declaration === undefined) continue;
    const value = ["{0}", "{0, 2}", "0..1", "{7}"][seed % 4];
    const edited = modelFromText(text.replace(declaration, `param ${name} = ${value}`));
    for (const reduce of [false, true]) {
      const run = (model, set) =>
        orRefusal(() => summary(runCheck(model, { ...OPTIONS, reduce, set }, engine)));
      const expected = run(edited);
      if (expected.refusal) continue;
      expect(run(modelFromText(text), { [name]: value }), `seed ${seed}`).toEqual(expected);
      compared++;
    }
  }
  // A few seeds that are run again may have no such param.
  if (cases.length >= DEFAULT_SEEDS) expect(compared).toBeGreaterThan(0);
});

test("a count under a reduction is that of a check, and eval sees each start state", () => {
  const file = join(folderWith({}), "m.mcheck");
  let reduced = 0;
  // Few random models have fewer states under a reduction within so few steps.
  const symmetric = `type Node = symmetric 3
    machine M { var up(Node): Bool = false; rule start(n: Node) { up(n) := true }; invariant Any: true }`;
  for (const { seed, text } of [...cases, { seed: "none", text: symmetric }]) {
    const model = modelFromText(text);
    const { name } = model.checked[0];
    const checked = (flags) =>
      orRefusal(() => runCheck(model, { ...OPTIONS, only: [name], ...flags }, engine).checks[0]);
    const [plain, ...others] = [{}, { symmetry: true }, { reduce: true }].map(checked);
    if (plain.refusal || !(plain.complete || plain.stopped.reason === "depth")) continue;
    const lines = ["symmetry", "reduce"].map(
      (flag, i) => `expect ${name} has ${others[i].states ?? 1} states under ${flag} within ${DEPTH} steps`,
    );
    writeFileSync(file, [text, ...lines].join("\n"));
    const statuses = testHere(file, engine)
      .entries.slice(-2)
      .map(({ result }) => result.status);
    expect(statuses, `seed ${seed}`).toEqual(others.map(({ refusal }) => (refusal ? "error" : "passed")));
    reduced += others.filter(({ states }) => states < plain.states).length;

    const starts = checked({ depth: 0, property: ["WellDefined"] });
    const evaluated = orRefusal(() => runEval(model, { expression: "enabled or true", machine: name }));
    if (!evaluated.refusal) expect(evaluated.states, `seed ${seed}`).toBe(starts.states);
  }
  expect(reduced).toBeGreaterThan(0);
});
