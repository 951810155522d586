/** The job that explores the model, a little ahead of the calling thread. */
import { type Model, WELL_DEFINED } from "../asm/core/model.js";
import { LimitError, ModelError } from "../asm/core/source.js";
import { Interpreter } from "../asm/interpret/interpreter.js";
import { instantiate } from "../asm/semantics/instance.js";
import { loadModel } from "../asm/source/load.js";
import type { JobContext } from "../commands/job.js";
import { select } from "../check/select.js";
import { itemsOf } from "./edges.js";
import type { Item, ConformRequest } from "./protocol.js";

const BATCH_ITEMS = 256;
const BATCH_MS = 20;

/** Sends the items in batches. Each call returns once the calling thread is ready for more. */
export function explore(
  request: ConformRequest,
  { files, stop, call }: JobContext<never, readonly Item[], void>,
): void {
  const interpreter = interpreterFor(loadModel(files, request.model), request);
  let batch: Item[] = [];
  let due = 0;
  for (const item of withinLimits(itemsOf(interpreter, request.depth))) {
    const isLast = item.kind !== "outline" && item.kind !== "edge";
    if (batch.push(item) < BATCH_ITEMS && !isLast && performance.now() < due) continue;
    call(batch, () => {});
    if (Atomics.load(stop, 0) !== 0) return;
    batch = [];
    due = performance.now() + BATCH_MS;
  }
}

function* withinLimits(items: Iterable<Item>): Generator<Item> {
  try {
    yield* items;
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    yield { kind: "limit", stop: { reason: "limit", message: error.message } };
  }
}

function interpreterFor(model: Model, { only, set = {} }: ConformRequest): Interpreter {
  const machines = select(model, { only, property: [WELL_DEFINED] }).map(({ machine }) => machine);
  if (machines.length > 1) {
    const help = `choose one with the option 'only': ${machines.map(({ name }) => name).join(", ")}`;
    const message = "an implementation is compared with one machine";
    throw new ModelError([{ code: "several-machines", message, help }]);
  }
  return new Interpreter(instantiate(model, new Map(Object.entries(set))), machines[0]);
}
