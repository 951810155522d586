/** Operations on files for which Node's own call hangs, misleads, or differs between platforms. They throw Node's errors. */
import * as fs from "node:fs";
import { dirname } from "node:path";

const REASONS: Readonly<Record<string, string>> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is larger than the system allows",
  ENOTDIR: "a part of its path is no folder",
  EISDIR: "it is a folder",
  ELOOP: "its links form a loop",
  ENAMETOOLONG: "its name is too long",
  ENOTSUP: "its file system does not allow that",
};

const RENAME_ATTEMPTS = 40;
const RENAME_PAUSE_MS = 25;

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Why an operation failed, in words that follow "cannot write 'path':". Undefined if that depends on the operation. */
export function reasonOf(error: unknown): string | undefined {
  return REASONS[codeOf(error) ?? ""];
}

/** Like `reasonOf`, for making a file or a folder. `/proc` refuses that by saying that its folders do not exist. */
export function writeReasonOf(error: unknown): string | undefined {
  const { code, syscall, path = "" } = error as NodeJS.ErrnoException;
  const isMaking = syscall === "open" || syscall === "mkdir";
  return code === "ENOENT" && isMaking && fs.existsSync(dirname(path))
    ? "nothing can be made there"
    : reasonOf(error);
}

/**
 * Makes a folder and those above it, so that they outlive a power cut. Node's recursive `mkdir` loops for ever under
 * `/proc`, and reports a read-only file system as a missing folder.
 */
export function makeFolder(path: string): void {
  const existing = fs.statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory()) return;
  const parent = dirname(path);
  if (!existing && parent !== path) makeFolder(parent);
  try {
    fs.mkdirSync(path);
  } catch (error) {
    // Another process may have made it meanwhile, and `a/..` exists as soon as `a` does.
    if (fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) return;
    throw error;
  }
  syncFolder(parent);
}

/** Flushes the names in a folder to the device, where the platform can. Until then a power cut may undo a rename. */
export function syncFolder(path: string): void {
  // Windows cannot flush a folder.
  if (process.platform === "win32") return;
  let folder: number | undefined;
  try {
    folder = fs.openSync(path, "r");
    fs.fsyncSync(folder);
  } catch (error) {
    // Some network file systems refuse the call, and a folder may be writable without being readable.
    if (!["EINVAL", "ENOTSUP", "ENOSYS", "EBADF", "EACCES", "EPERM"].includes(codeOf(error) ?? ""))
      throw error;
  } finally {
    if (folder !== undefined) fs.closeSync(folder);
  }
}

/** Renames a file over any that has the new name. Windows refuses that while a reader or a virus scanner has either open. */
export function renameOver(from: string, to: string): void {
  for (let attempt = 1; ; attempt++) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      const isBusy =
        process.platform === "win32" && ["EPERM", "EACCES", "EBUSY"].includes(codeOf(error) ?? "");
      if (!isBusy || attempt === RENAME_ATTEMPTS) throw error;
      pause(RENAME_PAUSE_MS);
    }
  }
}

/** Blocks the thread. Unlike a blocked system call, this does not keep a worker thread from being terminated. */
export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
