import { copyFileSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { folderWith, mcheck, ROOT, startMcheck } from "../helpers/cli.js";
import { outcomeOf } from "../helpers/engine.js";
import { filesIn, outcomeOfRun, untilFile } from "../helpers/scale.js";

const POST = join(ROOT, "test/scale/fixtures/post.mcheck");
const COMMIT = "classics/two-phase-commit";
const whole = outcomeOf(await check(POST));

/** A copy of the checkpoint that version 1 of the format made of POST's first four levels. Never make it anew. */
function saved() {
  const checkpoint = folderWith({});
  cpSync(join(ROOT, "test/scale/fixtures/version-1"), checkpoint, { recursive: true });
  const path = (name) =>
    join(
      checkpoint,
      filesIn(checkpoint).find((file) => file.endsWith(name)),
    );
  return { checkpoint, path, resume: (options) => check(POST, { checkpoint, resume: true, ...options }) };
}

test.each([
  ["mondex/faults/no-log-epv", { keepGoing: true, depth: 5 }],
  ["mondex", { only: ["Between"], symmetry: true, depth: 5 }],
  ["protocols/nspk", {}],
])("%s gives the result that it gives in memory, traces too", async (model, options) => {
  const onDisk = await check(model, { ...options, checkpoint: folderWith({}), partitions: 3 });
  expect(onDisk.checks[0].states).toBeGreaterThan(1);
  expect(outcomeOf(onDisk)).toEqual(outcomeOf(await check(model, options)));
});

test("a checkpoint of version 1 goes on to a greater depth, without searching its levels again", async () => {
  const { path, resume } = saved();
  const before = readFileSync(path("level-4-0.states"));
  expect(outcomeOf(await resume({ workers: 2 }))).toEqual(whole);
  expect(readFileSync(path("level-4-0.states"))).toEqual(before);
  expect(outcomeOf(await resume({ workers: 1, depth: 3 }))).toEqual(
    outcomeOf(await check(POST, { depth: 3 })),
  );
});

test("a search that ended at a violation goes on with --keep-going", async () => {
  const [model, options] = ["mondex/faults/no-log-epv", { keepGoing: true, depth: 4 }];
  const checkpoint = folderWith({});
  expect((await check(model, { checkpoint, partitions: 2 })).checks[0].stopped.reason).toBe("violation");
  const resumed = await check(model, { ...options, checkpoint, resume: true });
  expect(outcomeOf(resumed)).toEqual(outcomeOf(await check(model, options)));
});

test("--resume with nothing saved begins at the start, and says so", async () => {
  const result = await check(COMMIT, { checkpoint: folderWith({}), resume: true, depth: 2 });
  expect(result.warnings.map(({ code }) => code)).toEqual(["nothing-to-resume"]);
  expect(result.checks[0].levels).toHaveLength(3);
});

test.each(["SIGINT", "SIGTERM"])("%s leaves a checkpoint that gives the whole result", async (signal) => {
  const folder = folderWith({});
  const args = [COMMIT, "--set", "managers=6", "--property", "Consistent"];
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

describe("a checkpoint is refused, and left as it is,", () => {
  const refusalOf = async (checkpoint, model, options) => {
    const contents = () => filesIn(checkpoint).map((name) => [name, readFileSync(join(checkpoint, name))]);
    const before = contents();
    const { errors } = await check(model, { checkpoint, resume: true, ...options });
    expect(contents()).toEqual(before);
    return errors.map(({ code, message }) => `${code}: ${message.replace(checkpoint, "DIR")}`).join();
  };

  test.each([
    [COMMIT, {}, /^other-checkpoint: .* is of another model/],
    [POST, { property: ["Light"] }, /for other machines or properties: Post \(Light, Early, Late/],
    [POST, { resume: false }, /^checkpoint-exists: 'DIR' holds a checkpoint already$/],
  ])("for %s with %j", async (model, options, message) => {
    expect(await refusalOf(saved().checkpoint, model, options)).toMatch(message);
  });

  test("for other parameters, or with another --symmetry", async () => {
    const checkpoint = folderWith({});
    await check(COMMIT, { checkpoint, depth: 1 });
    expect(await refusalOf(checkpoint, COMMIT, { set: { managers: 4 } })).toMatch(/parameters: managers=3$/);
    expect(await refusalOf(checkpoint, COMMIT, { symmetry: true })).toMatch(/without --symmetry$/);
  });

  test("if an imported file has changed, but not if the model has only moved", async () => {
    const folder = folderWith({ "main.mcheck": 'import "./post.mcheck"\ncheck Post' });
    copyFileSync(POST, join(folder, "post.mcheck"));
    const [checkpoint, moved] = [folderWith({}), folderWith({})];
    await check(folder, { checkpoint, depth: 1 });
    cpSync(folder, moved, { recursive: true });
    expect((await check(moved, { checkpoint, resume: true, depth: 2 })).warnings).toEqual([]);
    writeFileSync(join(moved, "post.mcheck"), readFileSync(POST, "utf8").replace("sent < 6", "sent < 5"));
    expect(await refusalOf(checkpoint, moved, {})).toMatch(/another text of this one$/);
  });

  test("if a newer release made it", async () => {
    const { checkpoint, path } = saved();
    const pointer = path("mcheck-checkpoint.json");
    writeFileSync(pointer, readFileSync(pointer, "utf8").replace('"version":1', '"version":2'));
    expect(await refusalOf(checkpoint, POST, {})).toMatch(
      /version 2 of the format, so it needs a newer mcheck/,
    );
  });
});
