import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { makeWritableFolder, writeWhole } from "../../dist/cli/files.js";
import { writeRecord } from "../../dist/explorer/disk/files.js";
import { folderWith } from "../helpers/cli.js";

const { platform } = process;

afterEach(() => {
  Object.defineProperty(process, "platform", { value: platform });
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** Replaces a function of `node:fs`. The replacement gets the real one, and then the arguments. */
function replace(name, replacement) {
  const real = fs[name];
  vi.spyOn(fs, name).mockImplementation((...args) => replacement(real, ...args));
  syncBuiltinESMExports();
}

function fail(code, syscall) {
  throw Object.assign(new Error(code), { code, syscall });
}

const WRITERS = [
  ["an output", (path) => writeWhole(path, "new")],
  ["a checkpoint's file", (path) => writeRecord(path, "new", { isDurable: true })],
];

test.runIf(platform !== "win32").each(WRITERS)(
  "%s is flushed, renamed, and then its folder is flushed",
  (_, write) => {
    const calls = [];
    replace("fsyncSync", (_, file) => calls.push(fs.fstatSync(file).isDirectory() ? "folder" : "file"));
    replace("renameSync", (rename, from, to) => (calls.push("rename"), rename(from, to)));
    write(join(folderWith({}), "a"));
    expect(calls).toEqual(["file", "rename", "folder"]);
  },
);

test.each(WRITERS)("%s is written where a folder cannot be flushed", (_, write) => {
  const path = join(folderWith({}), "a");
  replace("fsyncSync", (_, file) => fs.fstatSync(file).isDirectory() && fail("EINVAL", "fsync"));
  write(path);
  expect(fs.readFileSync(path, "utf8")).toContain("new");
});

test.each(WRITERS)("on Windows, %s waits until a reader has closed the old one", (_, write) => {
  const path = join(folderWith({ a: "old" }), "a");
  Object.defineProperty(process, "platform", { value: "win32" });
  let attempts = 0;
  replace("renameSync", (rename, from, to) => (++attempts < 3 ? fail("EPERM", "rename") : rename(from, to)));
  write(path);
  expect(fs.readFileSync(path, "utf8")).toContain("new");
});

test("a read-only file system is named as that", () => {
  const path = join(folderWith({}), "a", "b");
  replace("mkdirSync", () => fail("EROFS", "mkdir"));
  expect(() => makeWritableFolder(path)).toThrow("the file system is read-only");
});
