/** The entry point of the thread that does a job. Everything that a model can make slow happens here. */
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { ModelError } from "../asm/core/source.js";
import { createEngine } from "./engine.js";
import type { Engine } from "../check/explore.js";
import type { JobMessage, JobRequest, Serve } from "./job.js";
import { problemOf } from "../result/problems.js";

const { module, request, limits, stop, answers } = workerData as JobRequest;
let engine: Engine | undefined;

function post(bulletin: JobMessage, transfer: MessagePort[] = []): void {
  parentPort?.postMessage(bulletin, transfer);
}

const POLL_MS = 50;

function call(request: unknown, poll: () => void): unknown {
  const before = Atomics.load(answers, 0);
  post({ kind: "call", request });
  do poll();
  while (Atomics.wait(answers, 0, before, POLL_MS) === "timed-out");
  return receiveMessageOnPort(parentPort as MessagePort)?.message;
}

try {
  const { serve } = (await import(module)) as { serve: Serve<unknown, unknown, unknown> };
  const answer = await serve(request, {
    stop,
    engine: () =>
      (engine ??= createEngine(limits, {
        stop,
        spawn: (order) => post({ kind: "spawn", order }, [order.port]),
      })),
    progress: (progress) => post({ kind: "progress", progress }),
    call,
    draft: (draft) => post({ kind: "draft", draft }),
  });
  post({ kind: "done", answer });
} catch (thrown) {
  if (!(thrown instanceof ModelError)) throw thrown;
  post({ kind: "refused", errors: thrown.diagnostics.map(problemOf) });
}
