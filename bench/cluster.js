/** Runs a workload on a cluster on this machine: a Redis on loopback, and workers of one thread each. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { freePort, HOST, launchRedis } from "../test/system/redis.js";
import { mcheck, newFolder, ROOT } from "./tools.js";

/** The bytes that a saved search's jobs wrote and read, and those that it keeps. */
function trafficOf(folder) {
  const paths = readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  const levels = paths
    .filter((path) => /level-\d+\.json$/.test(path))
    .map((path) => JSON.parse(readFileSync(path, "utf8")).content);
  const sum = (items, size) => items.reduce((total, item) => total + size(item), 0);
  return {
    written: sum(levels, ({ written }) => written),
    read: sum(levels, ({ read }) => read),
    kept: sum(paths, (path) => statSync(path).size),
  };
}

async function startWorker(url, store) {
  const args = [
    "worker",
    "--redis",
    url,
    "--store",
    store,
    "--workers",
    "1",
    "--max-memory",
    "512M",
    "--json",
  ];
  const child = spawn(process.execPath, [join(ROOT, "bin/mcheck.js"), ...args]);
  let json = "";
  child.stdout.on("data", (text) => (json += text));
  const ended = once(child, "close");
  await Promise.race([once(child.stderr, "data"), ended]);
  return async () => {
    child.kill();
    await ended;
    return JSON.parse(json).jobs;
  };
}

/** The run of the coordinator, with the traffic in the store and the number of jobs. */
export async function onCluster(args, workers) {
  const port = await freePort();
  const [url, store] = [`redis://${HOST}:${port}`, newFolder()];
  const redis = await launchRedis(port);
  const stops = await Promise.all(Array.from({ length: workers }, () => startWorker(url, store)));
  const stopAll = async () => (await Promise.all(stops.map((stop) => stop()))).reduce((a, b) => a + b);
  try {
    // With a checkpoint, the files stay to be counted.
    const run = mcheck([...args, "--cluster", url, "--store", store, "--checkpoint", newFolder()]);
    return { ...run, ...trafficOf(store), jobs: await stopAll() };
  } finally {
    await stopAll();
    await redis.kill();
    rmSync(store, { recursive: true });
  }
}
