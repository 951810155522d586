// Compares scenarios, and searches from them, with brute force. It is a worker for the same reason as batch.js.
import { deepStrictEqual, ok, strictEqual } from "node:assert";
import { parentPort, workerData } from "node:worker_threads";
import { Set as ValueSet } from "immutable";
import { LimitError } from "../../dist/asm/core/source.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { runCheck } from "../../dist/check/run.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { REDUCTIONS } from "../../dist/reduction/all.js";
import { partialOrder, partialOrderFrom } from "../../dist/reduction/partial-order/partial-order.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { followScenario } from "../../dist/trace/scenario/follow.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { orRefusal } from "../metamorphic/outcome.js";
import { extendedModel, randomModel } from "./generate.js";
import { Dice } from "./generator/dice.js";
import { fieldModel } from "./generator/fields.js";
import { lossModel } from "./generator/losses.js";
import { phaseModel } from "./generator/phases.js";
import { processModel } from "./generator/processes.js";
import { fitting, randomScenario, TooLarge } from "./generator/scenarios.js";
import { supplyModel } from "./generator/supplies.js";
import { workersModel } from "./generator/workers.js";
import { referenceSearch } from "./reference-search.js";

const general = (seed) => randomModel(seed).text;
const GENERATORS = [
  ...[general, phaseModel, general, processModel, general, workersModel],
  ...[(seed) => extendedModel(seed).text, lossModel, fieldModel, supplyModel],
];
/** Partial order is applied even where it does not pay. */
const REDUCE = REDUCTIONS.map((one) => (one === partialOrder ? partialOrderFrom(0) : one));
const MAX_OUTCOMES = 2_000;

const engine = engineHere();
const counts = { scenarios: 0, pinned: 0, severalEnds: 0, refusals: 0, errors: 0, traces: 0, reductions: {} };
const failures = [];

function interpreterOf(model) {
  return new Interpreter(instantiate(model, new Map()), model.checked.at(-1));
}

function checkScenarios(text, dice) {
  const plain = interpreterOf(modelFromText(text));
  const isWritable = (line) => orRefusal(() => plain.machine.scenarioLine(line)).refusal === undefined;
  const made = randomScenario(plain, dice, isWritable);
  if (made === undefined) return;
  const { lines, ends, failing } = made;
  const states = ends.map(({ state }) => state);

  // Each line that may follow, and whether the scenario must then pass.
  const next = [
    ["check false", false],
    ["require false", false],
  ];
  for (const name of new Set(plain.machine.rules.map((rule) => rule.name))) {
    const kinds = new Set(fitting(plain, states, name).map(({ kind }) => kind));
    next.push([`refuse ${name}`, kinds.size === 0], [`fails ${name}`, kinds.has("failed")]);
    next.push([name, kinds.has("step") && !kinds.has("failed")]);
    counts.errors += Number(kinds.has("failed"));
    counts.refusals += Number(kinds.size === 0);
  }
  if (failing) next.push([failing, false], [`fails ${failing}`, true], [`refuse ${failing}`, false]);
  const model = modelFromText(
    [
      text,
      `scenario Script of ${plain.machine.name} {`,
      ...lines,
      "}",
      ...next.map(([line], i) => `scenario Next${i} from Script { ${line} }`),
    ].join("\n"),
  );
  const interpreter = interpreterOf(model);
  const [script, ...longer] = model.scenarios.map((scenario) => followScenario(interpreter, scenario));
  strictEqual(script.kind, "ended", `${lines.join("; ")} ${script.complaint}`);
  strictEqual(script.runs.length, states.length);
  ok(endsIn(script.runs, states), "the last states differ");
  next.forEach(([line, passes], i) =>
    strictEqual(longer[i].kind === "ended", passes, `${lines.join("; ")}; ${line}`),
  );
  counts.scenarios++;
  counts.pinned += Number(lines.some((line) => /\(| with /.test(line)));
  counts.severalEnds += Number(states.length > 1);
  if (dice.chance(0.3)) checkRewritings(text, plain.machine.name, lines, states, dice);
  checkSearches(model, interpreter, script);
}

/** Other ways to write the scenario, and other machines with the same members, must give the same last states. */
function checkRewritings(text, machine, lines, states, dice) {
  const split = dice.between(0, lines.length);
  const block = (some) => `{\n${some.join("\n")}\n}`;
  const model = modelFromText(`${text}
    machine LeftHeir extends ${machine} {}
    machine RightHeir extends ${machine} {}
    machine Diamond extends LeftHeir, RightHeir {}
    scenario Split from Head ${block(lines.slice(split))}
    scenario Padded of ${machine} ${block(lines.flatMap((line) => ["require true", line, "check true"]))}
    scenario Inherited of LeftHeir from Split {}
    scenario Joined of Diamond ${block(lines)}
    scenario Head of ${machine} ${block(lines.slice(0, split))}`);
  const instance = instantiate(model, new Map());
  for (const scenario of model.scenarios.filter(({ name }) => name !== "Head")) {
    const { runs = [] } = followScenario(new Interpreter(instance, scenario.machine), scenario);
    ok(endsIn(runs, states), `${scenario.name} ends in other states: ${lines.join("; ")}`);
  }
}

const endsIn = (runs, states) => ValueSet(runs.map(({ last }) => last.state)).equals(ValueSet(states));

function checkSearches(model, { instance, machine }, script) {
  const properties = machine.properties.filter(
    ({ kind, claim }) => ["invariant", "step", "reachable"].includes(kind) && claim !== "contract",
  );
  const moved = new Interpreter(instance, { ...machine, properties });
  moved.starts = () => script.runs.map(({ last }) => last);
  const { levels, depth, verdicts } = referenceSearch(moved, MAX_OUTCOMES);
  const property = [...properties.map(({ name }) => name), "WellDefined"];
  for (const flags of [{}, { symmetry: true }, { reduce: REDUCE }]) {
    const result = orRefusal(() =>
      runCheck(model, { from: "Script", depth, property, keepGoing: true, ...flags }, engine),
    );
    if (flags.symmetry && result.refusal?.[0].code === "not-symmetric") continue;
    const [found] = result.checks;
    if (found.stopped?.reason === "limit") return;
    if (!flags.symmetry && !flags.reduce) deepStrictEqual(found.levels, levels);
    for (const { name, verdict, trace } of found.properties) {
      // A reduced search may be complete within the depth, and so refute a `reachable`.
      if (found.complete && depth !== undefined && verdicts[name] === "inconclusive") continue;
      const own = trace ? `${verdict} in ${trace.steps.length - script.steps}` : verdict;
      strictEqual(
        own,
        verdicts[name],
        `${name} is ${own}, not ${verdicts[name]}, with ${Object.keys(flags)}`,
      );
    }
    for (const { name, status } of found.reductions ?? [])
      if (status === "used") counts.reductions[name] = (counts.reductions[name] ?? 0) + 1;
    if (!found.properties.some(({ verdict, trace }) => verdict === "violated" && trace)) continue;
    strictEqual(replayTraces(model, parseTraces(JSON.stringify(result), "result.json")).verdict, "violated");
    counts.traces++;
  }
}

for (const seed of workerData.seeds) {
  const text = GENERATORS[seed % GENERATORS.length](Math.floor(seed / 2));
  try {
    checkScenarios(text, new Dice(seed));
  } catch (error) {
    if (!(error instanceof TooLarge || error instanceof LimitError))
      failures.push(`seed ${seed}: ${error.stack}`);
  }
}
parentPort.postMessage({ counts, failures });
