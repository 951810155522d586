/** `mcheck worker`: takes tasks from a cluster's queue, and does them on its own threads. */
import { once } from "node:events";
import { join } from "node:path";
import { UnrecoverableError, Worker } from "bullmq";
import { outputOf } from "../../explorer/disk/layout.js";
import { asHalt } from "../../explorer/threads/search-worker.js";
import type { CheckOptions } from "../../result/options.js";
import type { Problem } from "../../result/result.js";
import { callProblem } from "../../result/verdicts.js";
import { connect, isJobData, queueNameOf } from "./queue.js";
import { addressOf, mistakeInUrl } from "./redis-url.js";
import { ThreadDispatcher } from "./thread-dispatcher.js";

export interface WorkerOptions extends Pick<CheckOptions, "workers" | "maxMemory"> {
  readonly redis: string;
  readonly store: string;
  readonly signal: AbortSignal;
  log(line: string): void;
}

/** The jobs run on other threads, so a live worker renews its leases in good time. Those of a dead one go to others soon. */
const LEASES = {
  lockDuration: 5000,
  lockRenewTime: 1000,
  stalledInterval: 2000,
  maxStalledCount: 5,
  runRetryDelay: 500,
};

/** Does jobs until the signal is given, and gives their number; or says why it cannot begin. */
export async function work(options: WorkerOptions): Promise<{ jobs: number } | Problem> {
  const { redis: url, store, signal, log } = options;
  const mistake = mistakeInUrl(url);
  if (mistake) return callProblem("bad-option", mistake);
  let name: string;
  try {
    name = queueNameOf(store);
  } catch (thrown) {
    return callProblem("storage", asHalt(thrown).message);
  }
  const connection = await connect(url);
  if ("reason" in connection)
    return { ...callProblem("no-redis", connection.message), help: connection.refusal?.help };

  const threads = new ThreadDispatcher(options);
  let jobs = 0;
  let lastSearch = "";
  const worker = new Worker(
    name,
    async ({ data }) => {
      if (!isJobData(data)) throw new UnrecoverableError("crash: this is no job of mcheck's");
      const { search, machine, task } = data;
      if (search !== lastSearch) log(`working for ${(lastSearch = search)}`);
      const failure = await threads.runOne({ folder: join(store, search, machine), task });
      // A job that is cut short keeps its lease until that runs out, and then goes to another worker.
      if (signal.aborted) return new Promise(() => {});
      if (failure === undefined) return void jobs++;
      log(`cannot make ${outputOf(task)}: ${failure.message}`);
      throw new Error(`${failure.reason}: ${failure.message}`);
    },
    { connection, concurrency: threads.size, ...LEASES },
  );
  worker.on("error", () => {});
  const address = addressOf(url);
  let isConnected = true;
  for (const [event, isUp] of [
    ["close", false],
    ["ready", true],
  ] as const) {
    connection.on(event, () => {
      if (isConnected !== isUp && !signal.aborted)
        log(isUp ? `connected to ${address} again` : `lost ${address}; trying again`);
      isConnected = isUp;
    });
  }
  const stopped = signal.aborted ? Promise.resolve() : once(signal, "abort");
  await Promise.race([worker.waitUntilReady(), stopped]);
  log(
    `ready: ${threads.size} ${threads.size === 1 ? "thread" : "threads"}, Redis at ${address}, store '${store}'`,
  );
  await stopped;
  void worker.close(true).catch(() => {});
  await threads.close();
  connection.disconnect();
  return { jobs };
}
