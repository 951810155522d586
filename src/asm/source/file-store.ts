import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, relative, sep } from "node:path";

export interface FileEntry {
  readonly kind: "file" | "folder" | "other";
  readonly size: number;
}

/** Where a model's files are kept. Paths follow symbolic links. */
export interface FileStore {
  entry(path: string): FileEntry | undefined;
  /** The same for all paths to one file. */
  realPath(path: string): string;
  bytes(path: string): Buffer;
  namesIn(folder: string): string[];
  /** What messages call an absolute path. */
  displayName(path: string): string;
}

export const DISK: FileStore = {
  entry(path) {
    try {
      const stats = statSync(path);
      return { kind: stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other", size: stats.size };
    } catch {
      return undefined;
    }
  },
  realPath: (path) => realpathSync(path),
  bytes: (path) => readFileSync(path),
  namesIn: (folder) => readdirSync(folder),
  displayName(path) {
    const below = relative(process.cwd(), path);
    return below.startsWith(`..${sep}`) || isAbsolute(below) ? path : below;
  },
};

/** The disk, with this text at an absolute path. */
export function withText(file: string, text: string): FileStore {
  const bytes = Buffer.from(text);
  return {
    ...DISK,
    entry: (path) => (path === file ? { kind: "file", size: bytes.length } : DISK.entry(path)),
    realPath: (path) => (path === file ? file : DISK.realPath(path)),
    bytes: (path) => (path === file ? bytes : DISK.bytes(path)),
  };
}
