// Compares an `OperationSystem` with the interpreter on a run of seeds. It is a worker for the sake of its deep stack.
import { deepStrictEqual } from "node:assert";
import { parentPort, workerData } from "node:worker_threads";
import { Heap } from "../../dist/asm/compile/runtime/heap.js";
import { read } from "../../dist/asm/core/build.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { endingOf } from "../../dist/asm/interpret/outcome.js";
import { inInterpreterOrder } from "../../dist/refinement/operations/order.js";
import { NO_OUTPUT, OperationSystem } from "../../dist/refinement/operations/system.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { withCallsShared } from "./compare.js";
import { extendedModel, randomModel } from "./generate.js";
import { referenceSearch } from "./reference-search.js";

const budget = { charge() {}, poll() {} };
const heap = new Heap(engineHere().heap, budget.charge);
const summary = { withArguments: 0, failures: [] };

function operationOf(rule) {
  const exit = rule.thrown ?? rule.result;
  return { rule, output: exit && { inputs: [], value: read(exit, [], rule.span) } };
}

/** The distinct steps in their order, and the other outcomes in any. */
function described(outcomes) {
  const lines = (keep) => [...new Set(outcomes.filter(keep).map((outcome) => JSON.stringify(outcome)))];
  return [lines(([kind]) => kind === "step"), lines(([kind]) => kind !== "step").sort()];
}

function compare(text) {
  const model = modelFromText(text);
  const machine = { ...model.machines.find(({ name }) => name === "M"), properties: [] };
  const interpreter = new Interpreter(instantiate(model, new Map()), machine);
  const operations = machine.rules.map(operationOf);
  const system = new OperationSystem(interpreter, operations, heap, budget);
  const successors = inInterpreterOrder(system, budget);
  for (const { state, outcomes } of referenceSearch(interpreter, 300).expanded) {
    const interpreted = outcomes.flatMap((outcome) => {
      const { kind, rule, args } = outcome;
      const index = machine.rules.indexOf(rule);
      if (kind === "failed") return [[kind, index]];
      if (kind === "cut") return outcome.by === "bound" ? [[kind, index, args, outcome.name]] : [];
      const { output } = operations[index];
      const value = output ? interpreter.evaluate(output.value, endingOf(outcome)) : NO_OUTPUT;
      summary.withArguments += Math.min(1, args.length);
      return [[kind, index, args, value, outcome.state]];
    });
    const compiled = [];
    successors(system.states.encode(state), (label, to) => {
      const { kind, operation, args, output, bound } = system.labels[label];
      const details =
        kind === "step" ? [args, output, system.states.decode(to)] : bound ? [args, bound.name] : [];
      compiled.push([kind, operation, ...details]);
    });
    deepStrictEqual(described(compiled), described(interpreted));
  }
}

for (const seed of workerData.seeds) {
  if (summary.failures.length >= 3) break;
  const { text } = seed % 3 === 0 ? extendedModel(seed / 3) : randomModel(seed);
  try {
    if (seed % 4 === 0) withCallsShared(() => compare(text));
    else compare(text);
  } catch (error) {
    summary.failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage(summary);
