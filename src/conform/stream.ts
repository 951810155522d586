/** The calling thread's end of the model's job. */
import { randomUUID } from "node:crypto";
import { BroadcastChannel } from "node:worker_threads";
import { type JobOutcome, runJob } from "../node/job.js";
import type { Item, ConformRequest } from "./protocol.js";

/** Gives the job's batches until the reader leaves or the job ends, and in that case how it ended. */
export async function* batchesOf(
  subject: Omit<ConformRequest, "channel" | "taken">,
  signal: AbortSignal,
): AsyncGenerator<readonly (Item | JobOutcome<void>)[]> {
  const request: ConformRequest = {
    ...subject,
    channel: `mcheck ${randomUUID()}`,
    taken: new Int32Array(new SharedArrayBuffer(4)),
  };
  const queue: (readonly (Item | JobOutcome<void>)[])[] = [];
  let wake = (): void => {};
  const arrive = (batch: (typeof queue)[number]): void => {
    queue.push(batch);
    wake();
  };
  const channel = new BroadcastChannel(request.channel);
  channel.onmessage = (event) => arrive((event as { data: Item[] }).data);
  const leaving = new AbortController();
  const leave = (): void => leaving.abort();
  if (signal.aborted) leave();
  signal.addEventListener("abort", leave);
  const job = runJob<void>(new URL("./job.js", import.meta.url), request, { signal: leaving.signal }).then(
    (ending) => arrive([ending]),
  );
  try {
    for (;;) {
      if (queue.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      Atomics.add(request.taken, 0, 1);
      yield* queue.splice(0, 1);
    }
  } finally {
    leave();
    await job;
    channel.close();
  }
}
