import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { memoryStore } from "../../../dist/asm/source/file-store.js";
import { checkModel } from "../../../dist/commands/calls.js";
import { singleThreadRunner } from "../../../dist/commands/single-thread.js";
import { check } from "../../../dist/index.js";
import { ROOT } from "../../helpers/cli.js";
import { outcomeOf } from "../../helpers/engine.js";
import { bundledModels } from "../../helpers/models.js";

const CALLS = [
  ["protocols/nspk", { set: { runs: "2" }, keepGoing: true }, "violated"],
  ["classics/peterson", { only: ["UnfairPeterson"], keepGoing: true }, "violated"],
  ["classics/peterson", { only: ["FairPeterson"] }, "holds"],
  ["refinement/correctness", {}, "violated"],
  ["models/mondex", { depth: 6 }, "holds"],
  ["classics/petersen", {}, "error"],
];

test("without Node's modules, threads or shared memory, a check gives what it gives on threads", async () => {
  const texts = bundledModels().map(({ path }) => [relative(ROOT, path), readFileSync(path, "utf8")]);
  const script = fileURLToPath(new URL("like-a-browser.js", import.meta.url));
  const input = JSON.stringify({ texts, calls: CALLS });
  const { stdout, stderr } = spawnSync(process.execPath, [script], { input, encoding: "utf8" });
  expect(stderr).toBe("");
  const results = outcomeOf(JSON.parse(stdout));
  for (const [i, [model, options, verdict]] of CALLS.entries()) {
    expect(results[i].verdict, model).toBe(verdict);
    expect(results[i]).toEqual(outcomeOf(await check(model, { ...options, workers: 2 })));
  }
});

test.each([
  ["timeout", { timeout: 0.2 }],
  ["interrupt", { signal: AbortSignal.abort() }],
  ["memory", { maxMemory: 2 ** 22 }],
])("an endless search on the calling thread ends at its limit: %s", async (reason, limits) => {
  const text = "machine M { var n: Int = 0\n rule up(k: 1..999) { n := n + k }\n invariant I: n >= 0 }";
  const run = singleThreadRunner({ files: memoryStore([["m.mcheck", text]]) });
  expect(await checkModel(run, "m", limits)).toMatchObject({
    verdict: "inconclusive",
    checks: [{ stopped: { reason } }],
  });
});
