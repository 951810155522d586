/** Keeps track of the threads that have been killed and have not ended yet. */
import type { Worker } from "node:worker_threads";

const lingering = new Set<Promise<unknown>>();

export function endThreads(workers: readonly Worker[]): Promise<unknown> {
  const ended = Promise.all(workers.map((worker) => worker.terminate())).finally(() =>
    lingering.delete(ended),
  );
  lingering.add(ended);
  return ended;
}

export function threadsEnded(): Promise<unknown> {
  return Promise.all(lingering);
}
