/** A cluster's search on servers that are restricted, full or sharded, and with workers that only seem to be there. */
import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { queueNameOf } from "../../dist/node/scale/queue.js";
import { folderWith } from "../helpers/cli.js";
import { outcomeOfRun, until, untilFile } from "../helpers/scale.js";
import { freePort, HOST } from "./redis.js";
import { COMMIT, startCluster, startRedis, startRun } from "./support.js";

const MODEL = ["classics/die-hard"];

function clientOf({ port }, password) {
  const client = new Redis(port, HOST, { password }).on("error", () => {});
  onTestFinished(() => client.disconnect());
  return client;
}

/** A server with the user `ann`, who has these rights. */
const restricted = (rights) => ({
  flags: () => ["--user", "ann", "on", ">hunter2", ...rights.split(" ")],
  url: (port) => `redis://ann:hunter2@${HOST}:${port}`,
});

async function stopOf(search) {
  const { code, checks } = await search.outcome();
  expect([code, checks[0].stopped.reason]).toEqual([3, "cluster"]);
  return checks[0].stopped.message;
}

test.each(["~* +@all -client|list", "~bull:mcheck-* +@all -@dangerous -@admin -client -cluster"])(
  "a user with the rights '%s' can search",
  async (rights) => {
    const cluster = await startCluster(restricted(rights));
    const worker = await cluster.worker();
    const search = cluster.search(COMMIT);
    expect(await search.outcome()).toEqual(await outcomeOfRun(COMMIT));
    expect(search.log + worker.log).not.toMatch(/NOPERM|waiting/);
  },
);

test("a user who may not run scripts is told so", async () => {
  const cluster = await startCluster(restricted("~* +@all -@scripting"));
  const worker = await cluster.worker();
  expect(await stopOf(cluster.search(MODEL))).toMatch(/gives an error: NOPERM .*eval/);
  expect(worker.log).toMatch(/gives an error: NOPERM .*eval/);
});

test("a Redis whose memory fills says so, and the search can be resumed", async () => {
  const cluster = await startCluster();
  const worker = await cluster.worker();
  const client = clientOf(cluster);
  const search = cluster.search(COMMIT);
  await untilFile(cluster.store, /level-2\.json$/);
  await client.config("SET", "maxmemory", "1");
  expect(await stopOf(search)).toMatch(/gives an error: OOM .*'maxmemory'$/);
  expect(worker.log).toContain("gives an error: OOM");
  await client.config("SET", "maxmemory", "0");
  expect(await cluster.search([...COMMIT, "--resume"]).outcome()).toEqual(await outcomeOfRun(COMMIT));
});

test("a database that the server lacks is refused with the server's words", async () => {
  const cluster = await startCluster({ url: (port) => `redis://${HOST}:${port}/99` });
  const { code, errors } = await cluster.search(MODEL).outcome();
  expect([code, errors[0].message]).toEqual([2, expect.stringContaining("DB index is out of range")]);
});

test.each([
  ["is on another database", { url: (port) => `redis://${HOST}:${port}/1` }, () => {}],
  ["is frozen", {}, (worker) => worker.child.kill("SIGSTOP")],
  ["may not wait for jobs", restricted("~* +@all -bzpopmin"), () => {}],
])("a worker that %s does not count", async (_, server, disturb) => {
  const cluster = await startCluster(server);
  disturb(await cluster.worker());
  const url = `redis://${HOST}:${cluster.port}`;
  const { code, errors } = await startRun([...MODEL, "--cluster", url, "--store", cluster.store]).outcome();
  expect([code, errors[0].code]).toEqual([2, "no-worker"]);
});

async function shardFlags() {
  const config = join(folderWith({}), "nodes.conf");
  const bus = String(await freePort());
  const flags = ["--cluster-enabled", "yes", "--cluster-config-file", config, "--cluster-port", bus];
  return { bus, flags: [...flags, "--requirepass", "hunter2"] };
}

const SLOTS = 16384;

test.each([1, 2])("a Redis Cluster of %i nodes works, also if another node has the queue", async (size) => {
  const first = await shardFlags();
  const cluster = await startCluster({ flags: () => first.flags, env: { MCHECK_REDIS_PASSWORD: "hunter2" } });
  const clients = [clientOf(cluster, "hunter2")];
  if (size === 2) {
    const port = await freePort();
    await startRedis(port, (await shardFlags()).flags);
    clients.push(clientOf({ port }, "hunter2"));
  }
  const slot = await clients[0].cluster("KEYSLOT", queueNameOf(cluster.store));
  const others = Array.from({ length: SLOTS }, (_, i) => i).filter((i) => i !== slot);
  await clients[0].cluster("ADDSLOTS", others);
  await clients.at(-1).cluster("ADDSLOTS", [slot]);
  await clients[1]?.call("CLUSTER", "MEET", HOST, cluster.port, first.bus);
  for (const client of clients)
    await until("the nodes agree", async () => (await client.cluster("INFO")).includes("cluster_state:ok"));
  const worker = await cluster.worker();
  expect(await cluster.search(COMMIT).outcome()).toEqual(await outcomeOfRun(COMMIT));
  expect((await worker.stop()).jobs).toBeGreaterThan(0);
  expect(worker.log).not.toContain("error");
});
