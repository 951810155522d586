/** The files of a search on disk. Each appears whole or not at all, and has a checksum. docs/reference/formats.md gives the format. */
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { reasonOf, renameOver, syncFolder, writeReasonOf } from "../../fs/operations.js";
import { Halt } from "../system.js";

/** The version of the files that are written. A release must go on reading every earlier version. */
export const FORMAT_VERSION = 1;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "it does not exist",
  EEXIST: "it is no folder",
};

/** Runs an operation of the file system, whose failure becomes a `Halt`. */
export function io<T>(verb: "read" | "write" | "remove", path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (path.includes("\0"))
      throw new Halt("storage", `cannot ${verb} ${JSON.stringify(path)}: it is no path`);
    if (code === undefined || syscall === undefined) throw error;
    const reason = (verb === "write" ? writeReasonOf : reasonOf)(error) ?? REASONS[code] ?? code;
    throw new Halt("storage", `cannot ${verb} '${path}': ${reason}`);
  }
}

/** A file whose content is wrong, as opposed to one that cannot be read. */
export class Damage extends Halt {}

export function damaged(path: string): Damage {
  return new Damage("storage", `'${path}' is damaged: it is cut short or has been altered`);
}

/** A file that is being written under another name. */
export class TemporaryFile {
  size = 0;
  private readonly temporaryPath: string;
  private file: number | undefined;

  constructor(readonly path: string) {
    this.temporaryPath = `${path}.${randomBytes(6).toString("hex")}.tmp`;
    this.file = io("write", path, () => fs.openSync(this.temporaryPath, "wx"));
  }

  append(bytes: Uint8Array): void {
    io("write", this.path, () => fs.writeFileSync(this.file as number, bytes));
    this.size += bytes.length;
  }

  /** Gives the file its real name. With `isFirstKept`, a file that has that name already stays. */
  publish({ isDurable = false, isFirstKept = false } = {}): void {
    io("write", this.path, () => {
      if (isDurable) fs.fsyncSync(this.file as number);
      this.close();
      if (isFirstKept) this.link();
      else renameOver(this.temporaryPath, this.path);
      if (isDurable) syncFolder(dirname(this.path));
    });
  }

  /** Does nothing to a file that has been published. */
  discard(): void {
    this.close();
    fs.rmSync(this.temporaryPath, { force: true });
  }

  private link(): void {
    try {
      fs.linkSync(this.temporaryPath, this.path);
    } catch {
      // Some file systems have no links.
      if (!fs.existsSync(this.path)) renameOver(this.temporaryPath, this.path);
    }
  }

  private close(): void {
    const { file } = this;
    this.file = undefined;
    if (file !== undefined) fs.closeSync(file);
  }
}

export function encodeRecord(content: unknown): Buffer {
  const checksum = crc32(JSON.stringify(content));
  return Buffer.from(
    `${JSON.stringify({ format: "mcheck-search", version: FORMAT_VERSION, checksum, content })}\n`,
  );
}

export function decodeRecord<T>(bytes: Buffer, path: string): T {
  let record: { format?: unknown; version?: unknown; checksum?: unknown; content?: unknown } | undefined;
  try {
    record = JSON.parse(bytes.toString());
  } catch {
    throw damaged(path);
  }
  if (record?.format !== "mcheck-search") throw damaged(path);
  if (typeof record.version === "number" && record.version > FORMAT_VERSION)
    throw new Halt(
      "storage",
      `'${path}' has version ${record.version} of the format, so it needs a newer mcheck`,
    );
  if (record.version !== FORMAT_VERSION || record.checksum !== crc32(JSON.stringify(record.content ?? null)))
    throw damaged(path);
  return record.content as T;
}

export function writeRecord(
  path: string,
  content: unknown,
  options?: Parameters<TemporaryFile["publish"]>[0],
): void {
  const file = new TemporaryFile(path);
  try {
    file.append(encodeRecord(content));
    file.publish(options);
  } finally {
    file.discard();
  }
}

export function readRecord<T>(path: string): T {
  return decodeRecord(
    io("read", path, () => fs.readFileSync(path)),
    path,
  );
}

const OWN_FOLDER = /^machine-[0-9a-f]{12}$/;
const OWN_FILE =
  /^(?:(?:search|layout|level-\d+|hits-\d+-\d+|target-[0-9a-f]{16}(?:-\d+-\d+)?)\.json|(?:level|next)-\d+-\d+\.states)(?:\.[0-9a-f]{12}\.tmp)?$/;

/** The files in a search's folder, or in one of its machines', whose names are those that a search gives. */
export function ownFiles(folder: string): string[] {
  if (!fs.existsSync(folder)) return [];
  return io("read", folder, () => fs.readdirSync(folder, { withFileTypes: true })).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory() && OWN_FOLDER.test(entry.name)) return ownFiles(path);
    return entry.isFile() && OWN_FILE.test(entry.name) ? path : [];
  });
}

export function removeFiles(paths: readonly string[]): void {
  for (const path of paths) io("remove", path, () => fs.rmSync(path, { force: true }));
}

/** Removes a search's own files, and its folders unless somebody has put something else there. */
export function removeSearch(folder: string): void {
  removeFiles(ownFiles(folder));
  try {
    for (const name of fs.readdirSync(folder)) if (OWN_FOLDER.test(name)) fs.rmdirSync(join(folder, name));
    fs.rmdirSync(folder);
  } catch {
    // It is not empty, or it is gone.
  }
}
