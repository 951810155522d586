/** The calling thread's end of the job that explores the model. */
import type { JobOutcome, JobRunner } from "../commands/job.js";
import type { explore } from "./explore.js";
import type { ConformRequest, Item } from "./protocol.js";

export type ConformRunner = JobRunner<{ conform: typeof explore }>;

type Batch = readonly (Item | JobOutcome<void>)[];

/** The job is kept waiting while this many batches are unread. */
const BATCHES_AHEAD = 4;

/** Gives the job's batches until the reader leaves or the job ends, and in that case how it ended. */
export async function* batchesOf(
  run: ConformRunner,
  request: ConformRequest,
  signal: AbortSignal,
): AsyncGenerator<Batch> {
  const queue: Batch[] = [];
  let wakeReader = (): void => {};
  let wakeJob = (): void => {};
  const arrive = (batch: Batch): void => {
    queue.push(batch);
    wakeReader();
  };
  const leaving = new AbortController();
  const leave = (): void => {
    leaving.abort();
    wakeJob();
  };
  if (signal.aborted) leave();
  signal.addEventListener("abort", leave);
  const onCall = async (batch: Batch): Promise<void> => {
    arrive(batch);
    if (queue.length >= BATCHES_AHEAD && !leaving.signal.aborted)
      await new Promise<void>((resolve) => (wakeJob = resolve));
  };
  const job = run("conform", request, { signal: leaving.signal, onCall }).then((outcome) =>
    arrive([outcome]),
  );
  try {
    for (;;) {
      if (queue.length === 0) await new Promise<void>((resolve) => (wakeReader = resolve));
      wakeJob();
      yield* queue.splice(0, 1);
    }
  } finally {
    leave();
    await job;
  }
}
