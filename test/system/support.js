import { onTestFinished } from "vitest";
import { folderWith, startMcheck } from "../helpers/cli.js";
import { outcomeOf } from "../helpers/engine.js";
import { until } from "../helpers/scale.js";
import { freePort, HOST, launchRedis } from "./redis.js";

/** Some seconds of work, with references in its states, a simulation, and a violation and a witness to trace. */
export const MONDEX = ["mondex/faults/no-log-epv", "--keep-going", "--depth", "8"];
export const COMMIT = ["classics/two-phase-commit", "--set", "managers=7", "--symmetry"];

export async function startRedis(port, flags) {
  const redis = await launchRedis(port, flags);
  onTestFinished(() => redis.kill());
  return redis;
}

/** Like `startMcheck`, with the standard error so far, and the exit code and JSON without times at the end. */
export function startRun(args, options) {
  const { child, done } = startMcheck([...args, "--json"], options);
  const run = { child, done, log: "" };
  child.stderr.on("data", (text) => (run.log += text));
  run.outcome = () => done.then(({ code, stdout }) => ({ code, ...outcomeOf(JSON.parse(stdout)) }));
  run.kill = () => (child.kill("SIGKILL"), done);
  return run;
}

/** A Redis and a store, with the means to start searches and workers on them. */
export async function startCluster({
  flags = () => [],
  url = (port) => `redis://${HOST}:${port}`,
  env,
} = {}) {
  const port = await freePort();
  const store = folderWith({});
  return {
    port,
    store,
    redis: await startRedis(port, flags(port)),
    search: (args, options) =>
      startRun([...args, "--cluster", url(port), "--store", store, "--partitions", "6"], { env, ...options }),
    // In a folder of its own, where no model's file is at hand.
    async worker(options) {
      const args = ["worker", "--redis", url(port), "--store", store, "--workers", "1"];
      const worker = startRun(args, { cwd: folderWith({}), env, ...options });
      await until("the worker is ready", () => worker.log.includes("ready"));
      worker.stop = () => (worker.child.kill("SIGTERM"), worker.outcome());
      return worker;
    },
  };
}
