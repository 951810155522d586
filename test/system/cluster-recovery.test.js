import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../helpers/cli.js";
import { filesIn, outcomeOfRun, untilFile } from "../helpers/scale.js";
import { POST } from "../node/scale/saved.js";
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
