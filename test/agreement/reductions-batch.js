// Runs `test`, `diff` and `mutate` with and without their flags for reductions, and reports the answers that differ.
import { deepStrictEqual } from "node:assert";
import { parentPort, workerData } from "node:worker_threads";
import { runDiff } from "../../dist/commands/diff/run.js";
import { runMutation } from "../../dist/commands/mutate/run.js";
import { SMALL_SEARCH } from "../../dist/commands/mutate/trial.js";
import { testFile } from "../../dist/commands/test/test-file.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { Dice } from "../random/generator/dice.js";
import { processModel } from "../random/generator/processes.js";
import { checked, unlessRefused } from "./subjects.js";

// Otherwise no mutant of these small models would be reduced.
SMALL_SEARCH.levels = 0;

const engine = engineHere();
const summary = { used: new Set(), failures: [] };

/** An answer without its notes on reductions, and with only the length of each trace, of which there may be many. */
function essenceOf(answer, command) {
  const replacer = (key, value) => {
    if (key === "trace") return value?.steps.length;
    if (key !== "reductions") return key === "failure" ? undefined : value;
    JSON.stringify(value, (place, notes) => {
      if (!Array.isArray(notes)) return notes;
      for (const { name, status } of notes)
        if (status === "used") summary.used.add([command, place, name].filter(Boolean).join(" "));
      return notes;
    });
    return undefined;
  };
  return JSON.parse(JSON.stringify(answer ?? "refused", replacer));
}

function compare(command, run) {
  const plain = essenceOf(run({}), command);
  for (const flags of [{ reduce: true }, { symmetry: true }])
    deepStrictEqual(
      { command, flags, answer: essenceOf(run(flags), command) },
      { command, flags, answer: plain },
    );
}

function compareTests(text, { properties, states }, dice) {
  const within = () => (dice.chance(0.3) ? ` within ${dice.between(1, 9)} steps` : "");
  const lines = [
    ...(dice.chance(0.4) ? [`expect M has ${states} states${within()}`] : []),
    ...properties.map(
      ({ name }) => `expect M.${name} ${dice.pick(["holds", "holds", "violated"])}${within()}`,
    ),
  ];
  const model = modelFromText(`${text}\n${lines.join("\n")}`);
  const context = { engine: () => engine, progress() {}, partial() {}, renewTimeout: () => true };
  // A warning quotes the error of one of the shortest traces.
  const answerOf = ({ result }) => ({ ...result, warning: result.warning?.replace(/:.*/, "") });
  compare("test", (flags) =>
    testFile(model, { ...flags, model: "", exact: true }, context).entries.map(answerOf),
  );
}

function compareDiffs(text, depth, dice) {
  const statements = text.match(/^ {4}(require|\w+(\(p\))? :=) .*\n/gm);
  const edited = dice.chance(0.3)
    ? text.replaceAll("rule r", "rule s")
    : text.replace(dice.pick(statements), "");
  const names = { old: "old", new: "new" };
  const diff = (newer, flags) =>
    unlessRefused(() =>
      runDiff({ old: modelFromText(text), new: modelFromText(newer) }, { ...flags, names, depth }, engine),
    );
  // A reduced search may be complete within the depth, and the verdicts are then not said to be bounded by it.
  const answerOf = (result) =>
    result && {
      ...result,
      machines: result.machines.map((one) => ({ ...one, verdicts: { ...one.verdicts, depth } })),
    };
  compare("diff", (flags) => answerOf(diff(edited, flags)));
  // A further variable keeps the versions from being searched in lockstep.
  const behaviours = (result) =>
    essenceOf(result?.machines.map(({ onlyNew, onlyOld }) => [onlyNew, onlyOld]));
  const wider = edited.replace("machine M {", "machine M { var spare: Bool = false");
  deepStrictEqual(behaviours(diff(edited, {})), behaviours(diff(wider, {})));
}

function compareMutations(model, { properties }, depth, dice) {
  const property = properties.filter(({ verdict }) => verdict === "holds").map(({ name }) => name);
  if (!property.includes("WellDefined")) return;
  const offset = dice.between(0, 3);
  const sample = (mutations) => mutations.filter((_, i) => i % 4 === offset);
  compare("mutate", (flags) =>
    unlessRefused(() => runMutation(model, { ...flags, depth, property, sample }, engine)),
  );
}

for (const seed of workerData.seeds) {
  if (summary.failures.length >= 3) break;
  const [text, dice] = [processModel(seed), new Dice(~seed)];
  const depth = dice.chance(0.3) ? dice.between(2, 9) : undefined;
  try {
    const model = modelFromText(text);
    const check = checked(model, { machine: "M", depth }, engine);
    compareTests(text, check, dice);
    compareDiffs(text, depth, dice);
    compareMutations(model, check, depth, dice);
  } catch (error) {
    summary.failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage(summary);
