/** Writes the files that commands make. A failure becomes a `UsageError` in plain words. */
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { UsageError } from "./outcome.js";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  EEXIST: "it exists already; give another name",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
};

function unwritable(path: string, error: unknown): UsageError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new UsageError("output", `cannot write '${path}': ${REASONS[code] ?? message}`);
}

/** Refuses a path that `writeWhole` is sure to fail on, so that a long search is not run in vain. */
export function requireWritable(path: string): void {
  try {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw { code: "EISDIR" };
    fs.accessSync(existing ? path : dirname(path), fs.constants.W_OK);
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** Writes a file whole or not at all. A link keeps pointing at it, and it keeps its permissions. */
export function writeWhole(path: string, content: string | Uint8Array): void {
  requireWritable(path);
  let temporary: string | undefined;
  try {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    // A device or a pipe cannot be replaced.
    if (existing && !existing.isFile()) return fs.writeFileSync(path, content);
    const target = existing ? fs.realpathSync(path) : path;
    temporary = join(
      dirname(target),
      `.${basename(target).slice(0, 60)}.${randomBytes(4).toString("hex")}.tmp`,
    );
    fs.writeFileSync(temporary, content, { flag: "wx", flush: true });
    if (existing) fs.chmodSync(temporary, existing.mode);
    fs.renameSync(temporary, target);
  } catch (error) {
    if (temporary !== undefined) fs.rmSync(temporary, { force: true });
    throw unwritable(path, error);
  }
}

/** Writes a file that does not exist yet. */
export function writeNew(path: string, content: string): void {
  let file: number | undefined;
  try {
    file = fs.openSync(path, "wx");
    fs.writeFileSync(file, content);
  } catch (error) {
    if (file !== undefined) fs.rmSync(path);
    throw unwritable(path, error);
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
}

/** Makes a folder, with those above it, unless it is there. */
export function makeFolder(path: string): void {
  try {
    fs.mkdirSync(path, { recursive: true });
    fs.accessSync(path, fs.constants.W_OK);
  } catch (error) {
    throw unwritable(path, error);
  }
}
