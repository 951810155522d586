import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { removeDeadSpills } from "../../../dist/node/scale/dead-spills.js";
import { FolderLock, locksIn } from "../../../dist/node/scale/lock.js";
import { thisProcess } from "../../../dist/node/scale/process-record.js";
import { folderWith } from "../../helpers/cli.js";
import { filesIn } from "../../helpers/scale.js";

const ENDED = { pid: spawnSync(process.execPath, ["--version"]).pid };
const ELSEWHERE = { host: "elsewhere" };

function writeLock(folder, changes) {
  const record = { ...thisProcess(), heartbeat: Date.now(), ...changes };
  writeFileSync(join(folder, "mcheck-0123456789ab.lock"), JSON.stringify(record));
}

async function takes(folder) {
  const lock = await FolderLock.take(folder, false);
  if (lock instanceof FolderLock) onTestFinished(() => lock.release());
  return lock instanceof FolderLock;
}

test("one of many takers gets the lock of a dead holder", async () => {
  const folder = folderWith({});
  writeLock(folder, ENDED);
  const won = await Promise.all(Array.from({ length: 8 }, () => takes(folder)));
  expect(won.filter(Boolean)).toHaveLength(1);
  expect(locksIn(folder)).toMatchObject([{ record: { pid: process.pid } }]);
});

test("a lock is free again once it is released", async () => {
  const folder = folderWith({});
  (await FolderLock.take(folder, false)).release();
  expect(readdirSync(folder)).toEqual([]);
  expect(await takes(folder)).toBe(true);
});

test.each([
  ["a process whose pid has been reused", { started: "1" }],
  ["another host, long ago", { ...ELSEWHERE, heartbeat: 0 }],
  ["another host, just now", ELSEWHERE],
])("a lock does not outlast %s", async (_, changes) => {
  const folder = folderWith({});
  writeLock(folder, changes);
  expect(await takes(folder)).toBe(true);
});

test("a holder on another host keeps the lock by its heartbeat", async () => {
  const folder = folderWith({});
  const beat = () => writeLock(folder, { ...ENDED, ...ELSEWHERE });
  const timer = setInterval(beat, 20);
  onTestFinished(() => clearInterval(timer));
  beat();
  expect(await takes(folder)).toBe(false);
});

describe("what lies beside a spill", () => {
  const leftOf = (lock, more = {}) => {
    const name = "mcheck-0123456789ab-0123456789ab";
    const root = folderWith({ [`${name}/machine-0123456789ab/level-0-0.states`]: "" });
    for (const [file, text] of Object.entries(more)) writeFileSync(join(root, name, file), text);
    mkdirSync(join(root, "other"));
    if (lock) writeLock(join(root, name), lock);
    removeDeadSpills(root);
    expect(existsSync(join(root, "other"))).toBe(true);
    return existsSync(join(root, name)) ? filesIn(join(root, name)) : undefined;
  };

  test("is removed if it is a dead spill, but for files that are not mcheck's", () => {
    expect(leftOf({ ...ENDED, isTemporary: true })).toBeUndefined();
    expect(leftOf({ ...ENDED, isTemporary: true }, { "notes.txt": "" })).toEqual(["notes.txt"]);
  });

  test.each([
    ["a live spill", { isTemporary: true }],
    ["a spill of another host", { ...ENDED, ...ELSEWHERE, heartbeat: 0, isTemporary: true }],
    ["a spill of another container", { ...ENDED, namespace: "other", isTemporary: true }],
    ["a killed search of a cluster", { ...ENDED, isTemporary: false }],
    ["a checkpoint", undefined],
  ])("stays if it is %s", (_, lock) => {
    expect(leftOf(lock)).toContain(join("machine-0123456789ab", "level-0-0.states"));
  });
});
