/** The job that explores the model, a little ahead of the calling thread. */
import { BroadcastChannel } from "node:worker_threads";
import { WELL_DEFINED } from "../asm/core/model.js";
import { LimitError, ModelError } from "../asm/core/source.js";
import { Interpreter } from "../asm/interpret/interpreter.js";
import { instantiate } from "../asm/semantics/instance.js";
import { loadModel } from "../asm/source/load.js";
import type { Serve } from "../node/job.js";
import { select } from "../check/select.js";
import { itemsOf } from "./edges.js";
import type { Item, ConformRequest } from "./protocol.js";

const BATCH_ITEMS = 256;
const BATCH_MS = 20;
const BATCHES_AHEAD = 4;
const POLL_MS = 10;

/** It ends only when it is told to stop, so that its end cannot overtake its last batch. */
export const serve: Serve<ConformRequest, void> = (request, { stop }) => {
  const interpreter = interpreterFor(request);
  const channel = new BroadcastChannel(request.channel);
  let batch: Item[] = [];
  let posted = 0;
  let due = 0;
  for (const item of withinLimits(itemsOf(interpreter, request.depth))) {
    const isLast = item.kind !== "outline" && item.kind !== "edge";
    if (batch.push(item) < BATCH_ITEMS && !isLast && performance.now() < due) continue;
    channel.postMessage(batch);
    batch = [];
    posted++;
    while (Atomics.load(stop, 0) === 0 && (isLast || posted - Atomics.load(request.taken, 0) > BATCHES_AHEAD))
      Atomics.wait(stop, 0, 0, POLL_MS);
    if (Atomics.load(stop, 0) !== 0) break;
    due = performance.now() + BATCH_MS;
  }
  channel.close();
};

function* withinLimits(items: Iterable<Item>): Generator<Item> {
  try {
    yield* items;
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    yield { kind: "limit", stop: { reason: "limit", message: error.message } };
  }
}

function interpreterFor({ model: path, only, set = {} }: ConformRequest): Interpreter {
  const model = loadModel(path);
  const machines = select(model, { only, property: [WELL_DEFINED] }).map(({ machine }) => machine);
  if (machines.length > 1) {
    const help = `choose one with the option 'only': ${machines.map(({ name }) => name).join(", ")}`;
    const message = "an implementation is compared with one machine";
    throw new ModelError([{ code: "several-machines", message, help }]);
  }
  return new Interpreter(instantiate(model, new Map(Object.entries(set))), machines[0]);
}
