/** The entry point of the thread that does a job. Everything that a model can make slow happens here. */
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { ModelError } from "../asm/core/source.js";
import { instantiate } from "../asm/interpret/world.js";
import { loadModel } from "../asm/load.js";
import { describe } from "./describe.js";
import { createEngine } from "./engine.js";
import type { Bulletin, Order } from "./job.js";
import { problemOf } from "./problems.js";
import { runCheck } from "./run.js";
import { errorResult } from "./verdicts.js";

const { request, stop } = workerData as Order;

function post(bulletin: Bulletin, transfer: MessagePort[] = []): void {
  parentPort?.postMessage(bulletin, transfer);
}

function serve(): unknown {
  const model = loadModel(request.model);
  const { options } = request;
  if (request.kind === "describe")
    return describe(instantiate(model, new Map(Object.entries(options.set ?? {}))));
  const engine = createEngine(options, {
    stop,
    hire: (order) => post({ kind: "hire", order }, [order.port]),
  });
  return runCheck(model, options, engine, {
    progress: (progress) => post({ kind: "progress", progress }),
    draft: (draft) => post({ kind: "draft", draft }),
  });
}

try {
  post({ kind: "done", answer: serve() });
} catch (thrown) {
  if (!(thrown instanceof ModelError)) throw thrown;
  post({ kind: "done", answer: errorResult(thrown.diagnostics.map(problemOf)) });
}
