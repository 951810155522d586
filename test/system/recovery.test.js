import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { folderWith, mcheck, startMcheck } from "../helpers/cli.js";
import { outcomeOf } from "../helpers/engine.js";
import { filesIn, outcomeOfRun, untilFile } from "../helpers/scale.js";
import { POST, saved } from "../node/scale/saved.js";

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

describe("a damaged file", () => {
  const flipped = (share) => (bytes) =>
    bytes.map((byte, i) => (i === Math.floor(share * bytes.length) ? byte ^ 1 : byte));
  test.each([
    ["level-3-0.states", "cut short", (bytes) => bytes.subarray(0, -9)],
    ["level-3-0.states", "empty", () => ""],
    ["level-3-0.states", "altered in a block", flipped(0.1)],
    ["level-3-0.states", "altered in its list of blocks", flipped(0.9)],
    ["level-3-0.states", "another's copy", (_, path) => readFileSync(path("level-3-1.states"))],
    ["level-2.json", "altered", (bytes) => bytes.toString().replace('"sizes":[', '"sizes":[1')],
    ["layout.json", "cut short", (bytes) => bytes.subarray(0, 40)],
    ["search.json", "altered", flipped(0.5)],
  ])("is named, and the search goes on without it: %s, %s", async (name, _, damage) => {
    const { path, resume } = saved();
    const file = path(name);
    writeFileSync(file, damage(readFileSync(file), path));
    expect((await resume()).errors).toMatchObject([
      { code: "storage", message: `'${file}' is damaged: it is cut short or has been altered` },
    ]);
    rmSync(file);
    expect(outcomeOf(await resume()).checks).toEqual(whole.checks);
  });
});
