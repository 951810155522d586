/** The job that explores the model, a little ahead of the calling thread. */
import { LimitError } from "../asm/core/source.js";
import { loadModel } from "../asm/source/load.js";
import type { JobContext } from "../commands/job.js";
import { prepareOne } from "../check/select.js";
import { itemsOf } from "./edges.js";
import type { Item, ConformRequest } from "./protocol.js";

const BATCH_ITEMS = 256;
const BATCH_MS = 20;

/** Sends the items in batches. Each call returns once the calling thread is ready for more. */
export function explore(
  request: ConformRequest,
  { files, stop, call }: JobContext<never, readonly Item[], void>,
): void {
  const interpreter = prepareOne(loadModel(files, request.model), request, {
    message: "an implementation is compared with one machine",
    option: "the option 'only'",
  });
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
