/** The entry point of a thread that does the tasks of searches on disk, one at a time. */
import { parentPort, workerData } from "node:worker_threads";
import { DiskWorker } from "../../explorer/disk/disk-worker.js";
import type { PortableSpec } from "../../explorer/system.js";
import { haltOf } from "../../check/stops.js";
import { heedAddressLimit } from "../address-space.js";
import type { DispatchFailure } from "./dispatch.js";
import type { DiskWorkerRequest } from "./thread-dispatcher.js";

/** Searches that share a cluster take turns, so a few compiled machines are kept. */
const KEPT = 4;

heedAddressLimit();
const worker = new DiskWorker(workerData as number);
const specs = new Map<string, PortableSpec>();

async function specOf(folder: string): Promise<PortableSpec> {
  return specs.get(folder) ?? keep(folder, (await import("./recompile.js")).recompile(folder));
}

function keep(folder: string, spec: PortableSpec): PortableSpec {
  specs.set(folder, spec);
  for (const old of [...specs.keys()].slice(0, -KEPT)) specs.delete(old);
  return spec;
}

parentPort?.on("message", async ({ folder, layout, task, spec }: DiskWorkerRequest) => {
  let failure: DispatchFailure | undefined;
  try {
    if (spec) keep(folder, spec);
    await worker.run(folder, task, () => specOf(folder), layout);
  } catch (thrown) {
    const { reason, message } = haltOf(thrown);
    failure = { reason, message };
  }
  parentPort?.postMessage(failure);
});
