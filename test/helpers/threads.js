import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { ThreadPool } from "../../dist/explorer/threads/thread-pool.js";

const workers = [];

export const endWorkers = () => Promise.all(workers.splice(0).map((worker) => worker.terminate()));

function spawn() {
  const entry = new URL("../../dist/node/search-thread.js", import.meta.url);
  const { port1, port2 } = new MessageChannel();
  workers.push(new Worker(entry, { workerData: port2, transferList: [port2], execArgv: [] }));
  return {
    send: (message) => port1.postMessage(message),
    receive: () => receiveMessageOnPort(port1)?.message,
  };
}

/** Its workers run until `endWorkers` is called. */
export function poolOf(threads, budget = 2 ** 28, Pool = ThreadPool) {
  const stop = new Int32Array(new SharedArrayBuffer(4));
  return new Pool({ budget, stop, workers: { count: threads - 1, spawn, spawnAfter: 0 } });
}

const NEVER = new Int32Array(new SharedArrayBuffer(4));

/** A pool whose own thread pauses after the first chunks of a graph's round, so that workers join even a tiny one. */
export class PatientPool extends ThreadPool {
  /** How many steps of graphs the workers have found. */
  stepsOfWorkers = 0;

  run(own, task, between) {
    let pauses = task.kind === "list" && this.size > 1 && task.chunks.length > 2 ? 2 : 0;
    const reports = super.run(own, task, () => {
      between();
      if (pauses-- > 0) Atomics.wait(NEVER, 0, 0, pauses === 0 ? 5 : 0.5);
    });
    for (const { log } of reports.slice(1)) this.stepsOfWorkers += log?.steps ?? 0;
    return reports;
  }
}
