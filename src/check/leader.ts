/** The entry point of the thread that does a job. Everything that a model can make slow happens here. */
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { ModelError } from "../asm/core/source.js";
import { createEngine } from "./engine.js";
import type { Engine } from "./explore.js";
import type { Bulletin, Order, Serve } from "./job.js";
import { problemOf } from "./problems.js";

const { module, request, limits, stop } = workerData as Order;
let engine: Engine | undefined;

function post(bulletin: Bulletin, transfer: MessagePort[] = []): void {
  parentPort?.postMessage(bulletin, transfer);
}

try {
  const { serve } = (await import(module)) as { serve: Serve<unknown, unknown, unknown> };
  const answer = await serve(request, {
    stop,
    engine: () =>
      (engine ??= createEngine(limits, {
        stop,
        hire: (order) => post({ kind: "hire", order }, [order.port]),
      })),
    progress: (progress) => post({ kind: "progress", progress }),
    draft: (draft) => post({ kind: "draft", draft }),
  });
  post({ kind: "done", answer });
} catch (thrown) {
  if (!(thrown instanceof ModelError)) throw thrown;
  post({ kind: "refused", errors: thrown.diagnostics.map(problemOf) });
}
