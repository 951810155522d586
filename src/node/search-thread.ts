/** The entry point of a helper thread. It runs until it is terminated. */
import { receiveMessageOnPort, workerData } from "node:worker_threads";
import type { WorkerSetup, Instruction } from "../explorer/threads/thread-pool.js";
import { SearchWorker, loadFactory } from "../explorer/threads/search-worker.js";
import { Control, countDown, type SharedMemory } from "../explorer/threads/shared-memory.js";
import type { SystemSpec } from "../explorer/system.js";

const { port } = workerData as WorkerSetup;
const memory = receiveMessageOnPort(port)?.message as SharedMemory;
const { control } = memory;
let spec: SystemSpec | undefined;
let lane: SearchWorker | undefined;

for (let seen = 0; ;) {
  const received = receiveMessageOnPort(port);
  if (received === undefined) {
    Atomics.wait(control, Control.LastJob, seen);
    seen = Atomics.load(control, Control.LastJob);
    continue;
  }
  const instruction = received.message as Instruction;
  if ("spec" in instruction) {
    ({ spec } = instruction);
    lane = undefined;
    continue;
  }
  // The instruction can arrive just before its job opens.
  while ((seen = Atomics.load(control, Control.LastJob)) < instruction.id)
    Atomics.wait(control, Control.LastJob, seen);
  if (spec === undefined || Atomics.load(control, Control.OpenJob) !== instruction.id) {
    seen = instruction.id;
    continue;
  }
  const factory = await loadFactory(spec);
  // Joining comes before the second look, so the leader either waits for this thread or has closed the job.
  Atomics.add(control, Control.ActiveHelpers, 1);
  if (Atomics.load(control, Control.OpenJob) === instruction.id) {
    lane ??= new SearchWorker(memory, spec, factory);
    port.postMessage(lane.work(instruction.job));
  }
  countDown(control, Control.ActiveHelpers);
  seen = instruction.id;
}
