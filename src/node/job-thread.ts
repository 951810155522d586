/** The entry point of the thread that does a job. Everything that a model can make slow happens here. */
import {
  MessageChannel,
  type MessagePort,
  parentPort,
  receiveMessageOnPort,
  workerData,
} from "node:worker_threads";
import type { Engine } from "../check/explore.js";
import { outcomeOf, type UntypedJob } from "../commands/job.js";
import type { WorkerChannel } from "../explorer/threads/thread-pool.js";
import { partAt, type Path } from "../result/changes.js";
import { heedAddressLimit } from "./address-space.js";
import { createEngine } from "./engine.js";
import { NODE_JOBS, NODE_PLATFORM } from "./registry.js";
import type { JobMessage, JobRequest } from "./run-job.js";
import { StepSender } from "./step-transfer.js";

const POLL_MS = 50;

const { name, request, limits, stop, replies, turns } = workerData as JobRequest;
let engine: Engine | undefined;

function post(message: JobMessage, transfer: MessagePort[] = []): void {
  parentPort?.postMessage(message, transfer);
}

/** A search never returns to the event loop, so this thread could not see a worker die. The calling thread starts them. */
function spawn(): WorkerChannel {
  const { port1, port2: port } = new MessageChannel();
  post({ kind: "spawn", port }, [port]);
  return {
    send: (message) => port1.postMessage(message),
    receive: () => receiveMessageOnPort(port1)?.message,
  };
}

/** Waits until the calling thread has dealt with the message. */
function postAndWait(message: JobMessage & { kind: "yield" | "renew-timeout" }): void {
  const before = Atomics.load(turns, 0);
  post(message);
  while (Atomics.load(turns, 0) === before) Atomics.wait(turns, 0, before);
}

const steps = new StepSender((batch, isFull) => {
  post({ kind: "steps", steps: batch });
  // The calling thread reads all waiting messages in one go, and meanwhile sees no signal and no lack of memory.
  if (isFull) postAndWait({ kind: "yield" });
});
let hasReported = false;

function reportPartial(partial: unknown, changed?: readonly Path[]): void {
  const paths = hasReported && changed ? changed : [[]];
  hasReported = true;
  post({ kind: "partial", paths, parts: steps.pack(paths.map((path) => partAt(partial, path))) });
}

heedAddressLimit();
const outcome = await outcomeOf(NODE_JOBS[name] as UntypedJob, request, {
  ...NODE_PLATFORM,
  stop,
  engine: () => (engine ??= createEngine(limits, stop, spawn)),
  progress: (progress) => post({ kind: "progress", progress }),
  renewTimeout() {
    postAndWait({ kind: "renew-timeout" });
    return Atomics.load(stop, 0) === 0;
  },
  partial: reportPartial,
  call(call, poll) {
    const before = Atomics.load(replies, 0);
    post({ kind: "call", call });
    // Only the count says that the reply is there. A wake-up may be the late notice of the reply before.
    do {
      poll();
      Atomics.wait(replies, 0, before, POLL_MS);
    } while (Atomics.load(replies, 0) === before);
    return receiveMessageOnPort(parentPort as MessagePort)?.message;
  },
});
post(steps.pack(outcome));
