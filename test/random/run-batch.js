import { once } from "node:events";
import { Worker } from "node:worker_threads";

/** Runs a module of this folder on a thread with a search's deep stack, and gives its summary. */
export async function runBatch(name, workerData) {
  const options = { workerData, resourceLimits: { stackSizeMb: 256 }, execArgv: [] };
  const [summary] = await once(new Worker(new URL(name, import.meta.url), options), "message");
  return summary;
}
