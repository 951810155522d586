// Transforms lists of models. It is a worker, because runaway recursion needs a search's deep stack.
import { posix } from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import { sourcesOf } from "../helpers/models.js";
import { engineHere } from "../helpers/engine.js";
import { extendedModel } from "../random/generate.js";
import { Dice } from "../random/generator/dice.js";
import { shuffled } from "./choices.js";
import { compareTransformed, emptyTally } from "./compare.js";
import { lacksStartState } from "./outcome.js";
import { insertAfter, nameOf, Program, replace } from "./program.js";
import { TRANSFORMATIONS } from "./transformations/index.js";

/** A bundled model without its `expect` lines and scenarios, and with a `check` line, so that a new machine is not checked. */
function bundledProgram(name) {
  const sources = sourcesOf(name).reverse();
  const program = new Program(new Map(sources.map(({ name, text }) => [posix.resolve(name), text])));
  const { items, syntax } = program.main;
  const machines = items.filter(({ kind }) => kind === "machine");
  const expects = program.files
    .flatMap((file) => file.items)
    .filter(({ kind }) => kind === "expect" || kind === "scenario");
  const line =
    syntax.checks.length > 0
      ? []
      : [insertAfter(machines.at(-1), `\ncheck ${machines.map(nameOf).join(", ")}`)];
  return program.edited([...expects.map((item) => replace(item, "")), ...line]);
}

/** How many transformations are applied in a row. */
const CHAIN = 12;

/** All transformations, in random chains. */
function chainsFrom(dice) {
  const names = shuffled(dice, Object.keys(TRANSFORMATIONS));
  return Array.from({ length: Math.ceil(names.length / CHAIN) }, (_, i) =>
    names.slice(i * CHAIN, (i + 1) * CHAIN),
  );
}

const engine = engineHere();

function summaryOf({ cases, maxChains, states }) {
  const [tally, failures] = [emptyTally(), []];
  for (const { seed, bundled } of cases) {
    const model = `${bundled ?? "random model"}, seed ${seed}`;
    try {
      const { text, isSmall } = bundled ? {} : extendedModel(seed);
      const program = bundled ? bundledProgram(bundled) : Program.of(text);
      const dice = new Dice(seed);
      const options = { chains: chainsFrom(dice).slice(0, maxChains), dice, engine, tally, states, isSmall };
      failures.push(...compareTransformed(program, options).map((failure) => ({ model, ...failure })));
    } catch (error) {
      if (bundled || !lacksStartState(error)) failures.push({ model, lines: [error.stack] });
    }
  }
  return { tally, failures };
}

const summaries = Object.entries(workerData).map(([kind, batch]) => [kind, summaryOf(batch)]);
parentPort.postMessage(Object.fromEntries(summaries));
