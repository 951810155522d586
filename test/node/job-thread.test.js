import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";

test("a job that is woken without a reply to its call goes on waiting", async () => {
  const [stop, replies] = [0, 1].map(() => new Int32Array(new SharedArrayBuffer(4)));
  const workerData = { name: "conform", request: { model: "starter", depth: 1 }, limits: {}, stop, replies };
  const job = new Worker(new URL("../../dist/node/job-thread.js", import.meta.url), {
    workerData,
    execArgv: [],
  });
  onTestFinished(() => job.terminate());
  const kinds = [];
  job.on("message", ({ kind }) => kinds.push(kind));
  await once(job, "message");
  for (let woken = 0; woken < 3 && kinds.length === 1; woken += Atomics.notify(replies, 0)) await sleep(10);
  expect(kinds).toEqual(["call"]);

  job.postMessage(undefined);
  Atomics.add(replies, 0, 1);
  await once(job, "message");
});
