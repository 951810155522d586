/** The entry point of a worker thread of a search in memory. It runs until it is terminated. */
import { type MessagePort, receiveMessageOnPort, workerData } from "node:worker_threads";
import type { SystemFactory, SystemSpec } from "../explorer/system.js";
import { SearchWorker } from "../explorer/threads/search-worker.js";
import { Control, countDown, type SharedMemory } from "../explorer/threads/shared-memory.js";
import type { Instruction } from "../explorer/threads/thread-pool.js";
import { heedAddressLimit } from "./address-space.js";

heedAddressLimit();
const port = workerData as MessagePort;
const memory = receiveMessageOnPort(port)?.message as SharedMemory;
const { control } = memory;
let spec: SystemSpec | undefined;
let worker: SearchWorker | undefined;

for (let seen = 0; ;) {
  const received = receiveMessageOnPort(port);
  if (received === undefined) {
    Atomics.wait(control, Control.LastTask, seen);
    seen = Atomics.load(control, Control.LastTask);
    continue;
  }
  const instruction = received.message as Instruction;
  if ("spec" in instruction) {
    ({ spec } = instruction);
    worker = undefined;
    continue;
  }
  // The instruction can arrive just before its task opens.
  while ((seen = Atomics.load(control, Control.LastTask)) < instruction.id)
    Atomics.wait(control, Control.LastTask, seen);
  if (spec === undefined || Atomics.load(control, Control.OpenTask) !== instruction.id) {
    seen = instruction.id;
    continue;
  }
  const { createSystem } = (await import(spec.module)) as { createSystem: SystemFactory };
  // This thread counts itself in before it looks again. So either the pool waits for it, or it sees the task closed.
  Atomics.add(control, Control.ActiveWorkers, 1);
  if (Atomics.load(control, Control.OpenTask) === instruction.id) {
    worker ??= new SearchWorker(memory, spec, createSystem);
    worker.onHit = (hit) => port.postMessage(hit);
    port.postMessage(worker.work(instruction.task));
  }
  countDown(control, Control.ActiveWorkers);
  seen = instruction.id;
}
