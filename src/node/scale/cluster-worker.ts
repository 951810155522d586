/** `mcheck worker`: takes tasks from a cluster's queue, and does them on its own threads. */
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { UnrecoverableError, Worker } from "bullmq";
import { asHalt } from "../../explorer/threads/search-worker.js";
import type { CheckOptions } from "../../result/options.js";
import type { Problem } from "../../result/result.js";
import { callProblem } from "../../result/verdicts.js";
import { HEARTBEAT, isJobData, QUEUE_OPTIONS, queueNameOf } from "./queue.js";
import { connect, type Connection, isReply, errorText } from "./redis-connection.js";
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

/** Milliseconds before an error that Redis keeps giving is logged again. */
const LOG_AGAIN = 60_000;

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
      const { search, machine, layout, task } = data;
      if (search !== lastSearch) log(`working for ${(lastSearch = search)}`);
      const failure = await threads.runOne({ folder: join(store, search, machine), layout, task });
      // A job that is cut short keeps its lease until that runs out, and then goes to another worker.
      if (signal.aborted) return new Promise(() => {});
      if (failure === undefined) return void jobs++;
      throw new Error(`${failure.reason}: ${failure.message}`);
    },
    { connection, concurrency: threads.size, ...LEASES, ...QUEUE_OPTIONS },
  );
  worker.on("failed", (job, error) => log(errorText(`job ${job?.id} failed: ${error.message}`, url)));
  logConnection(connection, options);
  const heartbeat = startHeartbeat(worker, connection, options);
  const stopped = signal.aborted ? Promise.resolve() : once(signal, "abort");
  await Promise.race([worker.waitUntilReady(), stopped]);
  log(
    `ready: ${threads.size} ${threads.size === 1 ? "thread" : "threads"}, Redis at ${addressOf(url)}, store '${store}'`,
  );
  await stopped;
  clearInterval(heartbeat);
  void worker.close(true).catch(() => {});
  await threads.close();
  connection.disconnect();
  return { jobs };
}

function logConnection(connection: Connection, { redis: url, signal, log }: WorkerOptions): void {
  const address = addressOf(url);
  let isConnected = true;
  const change = (isUp: boolean): void => {
    if (isConnected !== isUp && !signal.aborted)
      log(isUp ? `connected to ${address} again` : `lost ${address}; trying again`);
    isConnected = isUp;
  };
  connection.on("close", () => change(false)).on("ready", () => change(true));
}

/** Logs the errors that Redis gives. While they go on the worker may get no jobs, so it sends no heartbeat either. */
function startHeartbeat(worker: Worker, connection: Connection, options: WorkerOptions): NodeJS.Timeout {
  const { redis: url, log } = options;
  const loggedAt = new Map<string, number>();
  let refusedAt = -Infinity;
  const onError = (error: unknown): void => {
    if (!isReply(error)) return;
    const text = errorText(error, url);
    refusedAt = performance.now();
    if (refusedAt - (loggedAt.get(text) ?? -Infinity) < LOG_AGAIN) return;
    loggedAt.set(text, refusedAt);
    log(`Redis at ${addressOf(url)} gives an error: ${text}`);
  };
  const beat = (): void => {
    if (connection.status !== "ready" || performance.now() - refusedAt < 2 * LEASES.runRetryDelay) return;
    connection.set(worker.toKey(HEARTBEAT.key), randomUUID(), "PX", HEARTBEAT.lifetime).catch(onError);
  };
  worker.on("error", onError);
  beat();
  return setInterval(beat, HEARTBEAT.interval);
}
