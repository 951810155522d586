// Compares searches on disk and in memory on a run of seeds. It is a worker for the same reason as batch.js.
import { deepStrictEqual } from "node:assert";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { orderDependences } from "../../dist/asm/symmetry/order.js";
import { analysisOf } from "../../dist/check/deciders.js";
import { runCheck } from "../../dist/check/run.js";
import { ownTables, portableSpec } from "../../dist/node/scale/portable.js";
import { createTables } from "../../dist/node/scale/tables.js";
import { StateBlock } from "../../dist/explorer/disk/block.js";
import { Deduplicator } from "../../dist/explorer/disk/deduplicator.js";
import { Expander } from "../../dist/explorer/disk/expander.js";
import { openLayout } from "../../dist/explorer/disk/layout.js";
import { DiskSearch } from "../../dist/explorer/disk/search.js";
import { createMemory } from "../../dist/explorer/threads/shared-memory.js";
import { engineHere, outcomeOf } from "../helpers/engine.js";
import { randomModel } from "./generate.js";
import { referenceSearch } from "./reference-search.js";

const BUDGET = 1 << 24;
const engine = engineHere();
const memory = createMemory(BUDGET, new Int32Array(1));
const summary = { compared: 0, withReferences: 0, reduced: 0, traces: 0, renewals: 0, failures: [] };

/** Does the jobs on this thread, in so little room that a few dozen states overflow every table. */
function open(task, chain, plan) {
  const folder = mkdtempSync(join(workerData.folder, "machine-"));
  const spec = portableSpec(chain);
  const wanted = { about: null, partitions: 1 + (summary.compared % 3), isDurable: false };
  const layout = openLayout(folder, spec, createTables(spec.data, BUDGET), wanted);
  const tables = createTables(spec.data, BUDGET);
  const room = { memory, arenaWords: 8192, indexSlots: 32 };
  const blocks = { input: new StateBlock(layout), output: new StateBlock(layout) };
  const expander = new Expander(folder, layout, spec, tables, room, blocks);
  const deduplicator = new Deduplicator(
    folder,
    layout,
    { ...room, indexSlots: Math.max(32, 2 ** Math.ceil(Math.log2(16 * layout.references.length))) },
    blocks,
  );
  room.tableBytes = tables.bytes + 64;
  const clear = tables.clear.bind(tables);
  tables.clear = () => (summary.renewals++, clear());
  if (layout.references.length > 0) summary.withReferences++;
  const run = (job) => (job.kind === "deduplicate" ? deduplicator.run(job) : expander[job.kind](job));
  const own = ownTables(plan, engine.heap, () => {});
  return new DiskSearch(folder, layout, spec, own, (jobs) => jobs.forEach(run));
}

function compare(text) {
  const model = modelFromText(text);
  const instance = instantiate(model, new Map());
  const machine = model.machines.find(({ name }) => name === "M");
  const { starts, depth } = referenceSearch(new Interpreter(instance, machine), 400);
  if (starts.every(({ kind }) => kind === "cut")) return;
  const properties = machine.properties.filter((property) => !analysisOf(property));
  const symmetry = text.includes("symmetric") && orderDependences(instance, machine, properties).length === 0;
  const property = ["WellDefined", ...properties.map(({ name }) => name)];
  const options = { only: ["M"], property, keepGoing: true, depth: Math.min(depth ?? 12, 12), symmetry };
  const expected = runCheck(model, options, engine);
  deepStrictEqual(outcomeOf(runCheck(model, options, { ...engine, open })), outcomeOf(expected));
  summary.compared++;
  if (symmetry) summary.reduced++;
  summary.traces += expected.checks[0].properties.filter(({ trace }) => trace?.steps.length > 0).length;
}

for (const seed of workerData.seeds) {
  if (summary.failures.length >= 3) break;
  const { text } = randomModel(seed);
  try {
    compare(text);
  } catch (error) {
    summary.failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage(summary);
