import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { folderWith, mcheck, startMcheck } from "../helpers/cli.js";
import { outcomeOf } from "../helpers/engine.js";
import { filesIn, outcomeOfRun, untilFile } from "../helpers/scale.js";
import { POST, saved, STRIDES } from "../node/scale/saved.js";
import { startRun } from "./support.js";

const whole = outcomeOf(await check(POST));

test.each(["SIGINT", "SIGTERM"])("%s leaves a checkpoint that gives the whole result", async (signal) => {
  const folder = folderWith({});
  const args = ["classics/two-phase-commit", "--set", "managers=6", "--property", "Consistent"];
  const { child, done } = startMcheck([...args, "--checkpoint", folder]);
  await untilFile(folder, /level-4\.json$/);
  child.kill(signal);
  expect(await done).toMatchObject({ code: 3, stdout: expect.stringContaining("add --resume") });
  expect(filesIn(folder).filter((name) => name.endsWith(".tmp"))).toEqual([]);
  const resumed = await outcomeOfRun([...args, "--checkpoint", folder, "--resume", "--workers", "1"]);
  expect(resumed).toEqual(await outcomeOfRun(args));
});

test.each(["next-6-", "level-6-", "level-6\\.json"])("a disk that fills at %s loses no level", async (at) => {
  const { checkpoint, resume } = saved();
  const { code, stdout } = await mcheck([POST, "--checkpoint", checkpoint, "--resume", "--json"], {
    nodeArgs: ["--import", new URL("./full-disk.js", import.meta.url).href],
    env: { FULL_AT: at },
  });
  const [{ stopped, depth }] = JSON.parse(stdout).checks;
  expect([code, stopped.reason, depth]).toEqual([3, "storage", 5]);
  expect(stopped.message).toMatch(/^cannot write '.*': the disk is full$/);
  expect(outcomeOf(await resume())).toEqual(whole);
});

describe("a damaged or missing file", () => {
  const flipped = (share) => (bytes) =>
    bytes.map((byte, i) => (i === Math.floor(share * bytes.length) ? byte ^ 1 : byte));
  test.each([
    ["level-3-0.states", "cut short", (bytes) => bytes.subarray(0, -9)],
    ["level-3-0.states", "empty", () => ""],
    ["level-3-0.states", "altered in a block", flipped(0.1)],
    ["level-3-0.states", "altered in its list of blocks", flipped(0.9)],
    ["level-3-0.states", "another's copy", (_, path) => readFileSync(path("level-3-1.states"))],
    ["level-2.json", "altered", (bytes) => bytes.toString().replace('"sizes":[', '"sizes":[1')],
    ["level-2.json", "another's copy", (_, path) => readFileSync(path("level-3.json"))],
    ["level-0-0.states", "missing"],
    ["level-4-1.states", "missing"],
    ["level-2.json", "missing"],
    ["level-4.json", "missing"],
    ["layout.json", "cut short", (bytes) => bytes.subarray(0, 40)],
    ["layout.json", "missing"],
    ["search.json", "another record's copy", (_, path) => readFileSync(path("mcheck-checkpoint.json"))],
    ["mcheck-checkpoint.json", "another record's copy", (_, path) => readFileSync(path("layout.json"))],
    ["search.json", "altered", flipped(0.5)],
    ["search.json", "missing"],
    ["mcheck-checkpoint.json", "empty", () => ""],
    ["mcheck-checkpoint.json", "missing"],
  ])("is named and made again: %s, %s", async (name, _, damage) => {
    const { path, resume } = saved();
    const file = path(name);
    if (damage) writeFileSync(file, damage(readFileSync(file), path));
    else rmSync(file);
    const { warnings, checks } = outcomeOf(await resume());
    expect(checks).toEqual(whole.checks);
    expect(warnings).toMatchObject([
      {
        code: "checkpoint-repaired",
        message: expect.stringContaining(`'${file}' was ${damage ? "damaged" : "missing"}; `),
      },
    ]);
    expect(outcomeOf(await resume())).toEqual(whole);
  });

  test("of the earliest level says where the search goes on", async () => {
    const { path, resume } = saved();
    for (const name of ["level-4.json", "level-2-1.states", "search.json"]) writeFileSync(path(name), "");
    const { warnings, checks } = outcomeOf(await resume());
    expect(checks).toEqual(whole.checks);
    expect(warnings[0].message).toMatch(/level-2-1.states' was damaged, and 2 more files .* from level 1,/);
  });
});

describe("files that were copied from another search are not believed", () => {
  async function searched(options) {
    const checkpoint = folderWith({});
    await check(STRIDES, { only: ["Bad"], partitions: 1, checkpoint, ...options });
    const layout = filesIn(checkpoint).find((file) => file.endsWith("layout.json"));
    return { checkpoint, machine: dirname(join(checkpoint, layout)) };
  }

  test.each([
    ["the folder of a machine with other params", { set: { stride: 2 } }, "."],
    ["the folder of another machine", { only: ["Good"] }, "."],
    ["all that is in the search's folder", { set: { stride: 2 } }, ".."],
  ])("%s", async (_, options, part) => {
    const [own, other] = [await searched({ depth: 0 }), await searched(options)];
    cpSync(join(other.machine, part), join(own.machine, part), { recursive: true });
    const resume = () => check(STRIDES, { only: ["Bad"], checkpoint: own.checkpoint, resume: true });
    const expected = outcomeOf(await check(STRIDES, { only: ["Bad"] }));
    expect(expected.verdict).toBe("violated");
    const { checks, warnings } = outcomeOf(await resume());
    expect(checks).toEqual(expected.checks);
    expect(warnings).toMatchObject([{ message: expect.stringContaining("was of another search") }]);
    expect(outcomeOf(await resume())).toEqual(expected);
  });
});

describe("a search that runs", () => {
  const ENDLESS = ["mondex", "--only", "Between", "--set", "maxSeq=5", "--workers", "1"];

  test("keeps others out of its checkpoint, until it is killed", async () => {
    const folder = folderWith({});
    const args = [...ENDLESS, "--checkpoint", folder, "--resume"];
    const first = startRun(args);
    await untilFile(folder, /level-2\.json$/);
    expect(await outcomeOfRun(args)).toMatchObject({ code: 2, errors: [{ code: "checkpoint-in-use" }] });
    await first.kill();
    const resumed = await outcomeOfRun([...args, "--depth", "3"]);
    expect(resumed).toEqual(await outcomeOfRun([...ENDLESS, "--depth", "3"]));
    expect(filesIn(folder).filter((name) => name.endsWith(".lock"))).toEqual([]);
  });

  test("stops when it has lost its lock", async () => {
    const folder = folderWith({});
    const run = startRun([...ENDLESS, "--checkpoint", folder]);
    await untilFile(folder, /level-2\.json$/);
    rmSync(
      join(
        folder,
        readdirSync(folder).find((name) => name.endsWith(".lock")),
      ),
    );
    const { code, checks } = await run.outcome();
    expect([code, checks[0].stopped.message]).toEqual([3, expect.stringContaining("the lock on")]);
  });

  test("keeps its spill, which the next search clears away once it is killed", async () => {
    const spill = folderWith({});
    const first = startRun([...ENDLESS, "--spill", spill]);
    await untilFile(spill, /search\.json$/);
    await check(POST, { spill });
    expect(readdirSync(spill)).toHaveLength(1);
    await first.kill();
    await check(POST, { spill });
    expect(readdirSync(spill)).toEqual([]);
  });
});

test("of searches that begin together on one checkpoint, exactly one runs", async () => {
  const checkpoint = folderWith({});
  const stop = new AbortController();
  const options = { only: ["Between"], set: { maxSeq: 5 }, workers: 1, checkpoint, resume: true };
  const refusals = [];
  const runs = [1, 2, 3].map(async () => {
    const { errors } = await check("mondex", { ...options, signal: stop.signal });
    if (refusals.push(...errors.map(({ code }) => code)) === 2) stop.abort();
  });
  await Promise.all(runs);
  expect(refusals).toEqual(["checkpoint-in-use", "checkpoint-in-use"]);
});
