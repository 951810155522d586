/** Writes the files that commands make. A failure becomes a `UsageError` in plain words. */
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { descriptorOf, destinationOf, statsOf } from "../fs/identity.js";
import { codeOf, makeFolder, renameOver, syncFolder, writeReasonOf } from "../fs/operations.js";
import { UsageError } from "./outcome.js";
import { requireOpen, writeStream } from "./streams.js";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  EEXIST: "it exists already; give another name",
  EBADF: "that descriptor is not open for writing",
};

function unwritable(path: string, error: unknown): UsageError {
  const reason = writeReasonOf(error) ?? REASONS[codeOf(error) ?? ""] ?? (error as Error).message;
  return new UsageError("output", `cannot write '${path}': ${reason}`);
}

/** Node would make a file of this name, which Windows keeps for its null device. */
function isWindowsNull(path: string): boolean {
  return process.platform === "win32" && /^nul:?$/i.test(path);
}

/** Whether writing adds to what is there: the path names a descriptor, a pipe or a device. */
export function isStream(path: string): boolean {
  if (isWindowsNull(path)) return true;
  const stats = statsOf(path);
  return descriptorOf(path) !== undefined || (stats !== undefined && !stats.isFile() && !stats.isDirectory());
}

/** Refuses a path that `writeOutput` is sure to fail on, so that a long search is not run in vain. */
export function requireWritable(path: string): void {
  if (isWindowsNull(path)) return;
  try {
    const descriptor = descriptorOf(path);
    if (descriptor !== undefined) return requireOpen(descriptor);
    if (path === "") throw new Error("the name is empty");
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory() || path.endsWith("/") || path.endsWith(sep)) throw { code: "EISDIR" };
    if (existing) fs.accessSync(path, fs.constants.W_OK);
    // No guard sees a file at `missing/../name`, so the one at `name` must not be replaced that way.
    else if (statsOf(destinationOf(path))) throw { code: "ENOENT" };
    // A file is replaced by a rename, which changes its folder.
    if (!existing || existing.isFile()) fs.accessSync(dirname(destinationOf(path)), fs.constants.W_OK);
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** Writes to what a flag names, which may be a stream. */
export async function writeOutput(path: string, content: string): Promise<void> {
  if (isWindowsNull(path)) return;
  if (!isStream(path)) return writeWhole(path, content);
  try {
    await writeStream(descriptorOf(path) ?? path, Buffer.from(content));
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** Writes a regular file whole or not at all. A link keeps pointing at it, and it keeps its permissions and its owner. */
export function writeWhole(path: string, content: string | Uint8Array): void {
  requireWritable(path);
  const target = destinationOf(path);
  const folder = dirname(target);
  const temporary = join(folder, `.${basename(target).slice(0, 60)}.${randomBytes(4).toString("hex")}.tmp`);
  let isMade = false;
  try {
    if (isStream(path)) throw new Error("it is not a regular file");
    const existing = fs.statSync(target, { throwIfNoEntry: false });
    const file = fs.openSync(temporary, "wx", existing?.mode);
    isMade = true;
    try {
      if (existing) copyAccess(existing, file);
      fs.writeFileSync(file, content);
      fs.fsyncSync(file);
    } finally {
      fs.closeSync(file);
    }
    renameOver(temporary, target);
    syncFolder(folder);
  } catch (error) {
    if (isMade) fs.rmSync(temporary, { force: true });
    throw unwritable(path, error);
  }
}

function copyAccess({ uid, gid, mode }: fs.Stats, file: number): void {
  for (const change of [() => fs.fchownSync(file, uid, gid), () => fs.fchmodSync(file, mode)]) {
    try {
      change();
    } catch {
      // Only root may give a file away, and some file systems have neither owners nor modes.
    }
  }
}

/** Writes a file that does not exist yet. */
export function writeNew(path: string, content: string): void {
  let isMade = false;
  try {
    const file = fs.openSync(path, "wx");
    isMade = true;
    try {
      fs.writeFileSync(file, content);
    } finally {
      fs.closeSync(file);
    }
  } catch (error) {
    if (isMade) fs.rmSync(path, { force: true });
    throw unwritable(path, error);
  }
}

/** Makes a folder, with those above it, unless it is there. */
export function makeWritableFolder(path: string): void {
  try {
    makeFolder(path);
    fs.accessSync(path, fs.constants.W_OK);
  } catch (error) {
    throw unwritable(path, error);
  }
}
