import { copyFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { Queue } from "bullmq";
import { expect, onTestFinished, test } from "vitest";
import { queueNameOf } from "../../dist/node/scale/queue.js";
import { folderWith } from "../helpers/cli.js";
import { filesIn, outcomeOfRun, until, untilFile } from "../helpers/scale.js";
import { POST, STRIDES } from "../node/scale/saved.js";
import { HOST } from "./redis.js";
import { startCluster } from "./support.js";

test("a worker that stays up helps to make damaged files again, even the layout", async () => {
  const cluster = await startCluster();
  await cluster.worker();
  const args = [POST, "--depth", "4", "--checkpoint", folderWith({}), "--resume"];
  const { checks } = await outcomeOfRun([POST, "--depth", "4"]);
  await cluster.search(args).done;
  for (const name of [/level-2-\d+\.states$/, /layout\.json$/]) {
    writeFileSync(
      join(
        cluster.store,
        filesIn(cluster.store).find((file) => name.test(file)),
      ),
      "",
    );
    const resumed = await cluster.search(args).outcome();
    expect(resumed.checks).toEqual(checks);
    expect(resumed.warnings).toMatchObject([{ code: "checkpoint-repaired" }]);
  }
});

const fileIn = (folder, name) =>
  join(
    folder,
    filesIn(folder).find((file) => file.endsWith(name)),
  );

test.each([
  ["search.json", ["--only", "Bad", "--set", "stride=2"]],
  ["layout.json", ["--only", "Good"]],
])("a worker does not search what the %s of another search names", async (name, otherFlags) => {
  const [cluster, other] = [await startCluster(), folderWith({})];
  await outcomeOfRun([STRIDES, ...otherFlags, "--checkpoint", other]);
  const args = [STRIDES, "--only", "Bad", "--checkpoint", folderWith({}), "--resume"];
  const first = await cluster.worker();
  await cluster.search([...args, "--depth", "0"]).done;
  await first.stop();
  copyFileSync(fileIn(other, name), fileIn(cluster.store, name));
  await cluster.worker();
  expect(await cluster.search(args).outcome()).toMatchObject({
    code: 1,
    warnings: [{ code: "checkpoint-repaired" }],
  });
});

test("a job that was queued for a layout which has since been replaced is not done", async () => {
  const cluster = await startCluster();
  const args = [STRIDES, "--only", "Bad", "--checkpoint", folderWith({}), "--resume"];
  const first = await cluster.worker();
  await cluster.search([...args, "--depth", "0"]).done;
  await first.stop();
  const folder = dirname(fileIn(cluster.store, "layout.json"));
  const names = { search: basename(dirname(folder)), machine: basename(folder) };
  const queue = new Queue(queueNameOf(cluster.store), { connection: { host: HOST, port: cluster.port } });
  onTestFinished(() => queue.close());
  // Under another layout, a partition's candidates come from other sources.
  for (let partition = 0; partition < 6; partition++) {
    const task = { kind: "deduplicate", level: 1, partition, candidates: 1, sources: [], earlier: [] };
    await queue.add(task.kind, { ...names, layout: "0".repeat(16), task });
  }
  await cluster.worker();
  await until("the jobs are taken", async () => (await queue.getCompletedCount()) === 6);
  expect(await cluster.search(args).outcome()).toEqual(await outcomeOfRun([STRIDES, "--only", "Bad"]));
});

test("a second coordinator cannot resume a search that runs", async () => {
  const cluster = await startCluster();
  await cluster.worker();
  const args = ["mondex", "--only", "Between", "--set", "maxSeq=5"];
  cluster.search(args);
  await untilFile(cluster.store, /level-1\.json$/);
  expect(await cluster.search([...args, "--resume"]).outcome()).toMatchObject({
    code: 2,
    errors: [{ code: "checkpoint-in-use" }],
  });
});
