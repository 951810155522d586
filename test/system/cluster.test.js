import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import { expect, onTestFinished, test } from "vitest";
import { queueNameOf } from "../../dist/node/scale/queue.js";
import { folderWith } from "../helpers/cli.js";
import { filesIn, outcomeOfRun, until, untilFile } from "../helpers/scale.js";
import { HOST } from "./redis.js";
import { COMMIT, MONDEX, startCluster, startRedis } from "./support.js";

const LEVEL_5 = /level-5\.json$/;

function queueOf({ port, store }) {
  const queue = new Queue(queueNameOf(store), { connection: { host: HOST, port } });
  onTestFinished(() => queue.close());
  return queue;
}

/** Freezes a worker at a moment when it has written a part of a file. Gives that file's final name. */
async function freezeInMidJob(worker, store) {
  const isDraft = (name) => /next-[5-8]-\d+\.states\..*tmp$/.test(name);
  let draft;
  await until("a job is half done", async () => {
    if (!filesIn(store).some(isDraft)) return false;
    worker.child.kill("SIGSTOP");
    await sleep(50);
    draft = filesIn(store).find(isDraft);
    if (draft === undefined) worker.child.kill("SIGCONT");
    return draft !== undefined;
  });
  return join(store, draft.replace(/\.\w+\.tmp$/, ""));
}

test("a worker is killed in mid-level", async () => {
  const cluster = await startCluster();
  const first = await cluster.worker();
  const search = cluster.search(MONDEX);
  await freezeInMidJob(first, cluster.store);
  await first.kill();
  await cluster.worker();
  const outcome = await search.outcome();
  expect(outcome).toEqual(await outcomeOfRun(MONDEX));
  expect(outcome.checks[0].properties.filter(({ trace }) => trace).length).toBeGreaterThan(2);
  expect(filesIn(cluster.store)).toEqual(["mcheck-store.json"]);
});

test("a worker starts from the same scenario", async () => {
  const cluster = await startCluster();
  await cluster.worker();
  const args = ["mondex/between", "--from", "LostPayment", "--depth", "2", "--reduce"];
  const outcome = await cluster.search(args).outcome();
  expect(outcome).toEqual(await outcomeOfRun(args));
  expect(outcome.checks[0].from).toMatchObject({ scenario: "LostPayment", steps: 3 });
});

test("a worker applies the same reductions, also after the search has started again", async () => {
  const cluster = await startCluster();
  await cluster.worker();
  const args = ["test/reduction/restarts.mcheck", "--reduce", "--keep-going"];
  expect(await cluster.search(args).outcome()).toEqual(await outcomeOfRun(args));
});

test("a worker joins late", async () => {
  const cluster = await startCluster();
  const first = await cluster.worker();
  const search = cluster.search(MONDEX);
  await untilFile(cluster.store, /level-2\.json$/);
  // The search waits, since a worker can take as long to start as the other takes to do all the jobs.
  search.child.kill("SIGSTOP");
  const late = await cluster.worker();
  search.child.kill("SIGCONT");
  expect(await search.outcome()).toEqual(await outcomeOfRun(MONDEX));
  for (const worker of [first, late]) expect((await worker.stop()).jobs).toBeGreaterThan(0);
});

test("a job runs twice, as a worker that was given up for dead wakes and publishes it again", async () => {
  const cluster = await startCluster();
  const sleeper = await cluster.worker();
  const search = cluster.search(MONDEX);
  const file = await freezeInMidJob(sleeper, cluster.store);
  search.child.kill("SIGSTOP");
  const other = await cluster.worker();
  await until("the other has done the job", () => existsSync(file));
  const { ino } = statSync(file);
  sleeper.child.kill("SIGCONT");
  await until("the first has done it too", () => statSync(file).ino !== ino);
  search.child.kill("SIGCONT");
  expect(await search.outcome()).toEqual(await outcomeOfRun(MONDEX));
  expect(sleeper.log + other.log).not.toContain("failed");
});

test.each([
  ["with --checkpoint", () => ["--checkpoint", folderWith({})]],
  ["from the store alone", () => []],
])("the coordinator is killed, and resumed %s", async (_, more) => {
  const cluster = await startCluster();
  await cluster.worker();
  const args = [...MONDEX, ...more()];
  const first = cluster.search(args);
  await untilFile(cluster.store, /next-6-\d+\.states$/);
  await first.kill();
  // A search that began anew would have a warning.
  expect(await cluster.search([...args, "--resume"]).outcome()).toEqual(await outcomeOfRun(MONDEX));
});

test("Redis restarts, and has lost all that it held", async () => {
  const cluster = await startCluster();
  const worker = await cluster.worker();
  const search = cluster.search(MONDEX);
  await untilFile(cluster.store, LEVEL_5);
  await cluster.redis.kill();
  await until("the worker has noticed", () => worker.log.includes("lost"));
  await startRedis(cluster.port);
  expect(await search.outcome()).toEqual(await outcomeOfRun(MONDEX));
  expect(worker.log).toContain("again");
});

test("searches share the cluster, even those of one model", async () => {
  const cluster = await startCluster();
  await Promise.all([cluster.worker(), cluster.worker()]);
  const calls = [MONDEX, COMMIT, COMMIT];
  const outcomes = await Promise.all(calls.map((args) => cluster.search(args).outcome()));
  expect(outcomes).toEqual(await Promise.all(calls.map((args) => outcomeOfRun(args))));
  expect(readdirSync(cluster.store)).toEqual(["mcheck-store.json"]);
});

test("a worker compiles the text that the search was given, with its imports, in either language", async () => {
  const cwd = folderWith({
    "lib/Counter.asm": `module Counter
export r_tick, n
signature: domain D subsetof Integer controlled n: D
definitions: domain D = {0:5}
rule r_tick = n := (n + 1) mod 6`,
    "main.asm": `asm Main
import lib/Counter
signature: monitored go: Boolean
definitions:
invariant inv_low over n: n < 4
main rule r_Main = if go then r_tick[] endif
default init s0: function n = 0`,
  });
  const expected = await outcomeOfRun(["main.asm"], { cwd });
  expect(expected.verdict).toBe("violated");
  const cluster = await startCluster();
  const search = cluster.search(["main.asm"], { cwd });
  await untilFile(cluster.store, /layout\.json$/);
  rmSync(join(cwd, "lib"), { recursive: true });
  await cluster.worker();
  expect(await search.outcome()).toEqual(expected);
});

test("a worker refuses a job that names a path outside the store, and goes on", async () => {
  const cluster = await startCluster();
  const worker = await cluster.worker();
  const task = { kind: "expand", level: 0, partition: 0, watched: [] };
  const queue = queueOf(cluster);
  await queue.add("expand", { search: "..", machine: "machine-000000000000", layout: "0".repeat(16), task });
  await until("the job has failed", async () => (await queue.getFailedCount()) > 0);
  expect((await queue.getFailed())[0].failedReason).toContain("no job of mcheck's");
  await until("the worker has logged it", () => /job 1 failed: .*no job of mcheck's/.test(worker.log));
  expect(await cluster.search(COMMIT).outcome()).toEqual(await outcomeOfRun(COMMIT));
});

test("a worker's full disk ends the search with the reason, and it can be resumed", async () => {
  const cluster = await startCluster();
  const nodeArgs = ["--import", new URL("./full-disk.js", import.meta.url).href];
  const worker = await cluster.worker({ nodeArgs, env: { FULL_AT: "level-3-" } });
  const { code, checks } = await cluster.search(COMMIT).outcome();
  expect([code, checks[0].stopped.message]).toEqual([
    3,
    expect.stringMatching(/^on a worker, .* the disk is full$/),
  ]);
  await worker.stop();
  expect(worker.log).toMatch(/job .*level-3-.* failed: .* the disk is full/);
  await cluster.worker();
  expect(await cluster.search([...COMMIT, "--resume"]).outcome()).toEqual(await outcomeOfRun(COMMIT));
});

test("a worker gives namesakes their own values, and takes params of any type", async () => {
  const text = `param steps = {1}
    machine Big {
      param limit = 3
      var n: 0..5 = 0
      rule up { choose step in steps; require n < limit; n += step }
      invariant Small: n < 3
    }
    machine Little extends Big { override param limit = 2 }`;
  const model = join(folderWith({ "m.mcheck": text }), "m.mcheck");
  const cluster = await startCluster();
  await cluster.worker();
  for (const args of [[model], [model, "--only", "Big"]]) {
    const outcome = await cluster.search(args).outcome();
    expect(outcome.code).toBe(1);
    expect(outcome).toEqual(await outcomeOfRun(args));
  }
});
