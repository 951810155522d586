import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { folderWith } from "../helpers/cli.js";

const count = Number(process.env.RANDOM_MODELS ?? 60);
const first = Number(process.env.RANDOM_SEED ?? 0);

test(
  "a search on disk gives the result of one in memory, traces too",
  { timeout: 1500 * count },
  async () => {
    const worker = new Worker(new URL("./disk-batch.js", import.meta.url), {
      workerData: { first, end: first + count, folder: folderWith({}) },
      resourceLimits: { stackSizeMb: 256 },
      execArgv: [],
    });
    const [{ failures, ...counts }] = await once(worker, "message");
    expect(failures.join("\n\n")).toBe("");
    for (const [what, found] of Object.entries(counts)) expect(found, what).toBeGreaterThan(count / 20);
  },
);
